#pragma once

#include "signbus/drivers/step.hpp"

namespace signbus::drivers {

/// Limits the tries to write one value to a device's flash. A device may take a write without
/// acknowledging it, so each try may wear the flash.
///
/// A value gets three tries at once, and is then a problem. Noise on the line can also explain
/// three failures, so single tries follow after a minute, after ten minutes and after an hour. Then
/// the gateway gives up, until another value is wanted.
class FlashTries {
public:
    /// Whether the value may be written now.
    bool allow(TimePoint now) const;
    /// Takes the outcome of a try.
    void note(const bus::Result& result, const Verdict& verdict, TimePoint now);
    /// The device has gone out of reach, so the unanswered tries probably never arrived. They are
    /// given back, but only once, since the write itself may be what silences the device.
    void device_lost();
    /// Another value is wanted, or the device has proved to hold this one.
    void clear() { *this = {}; }

    /// It is set once the first tries have failed. `what` names the value, such as "brightness".
    Problem problem(std::string_view what) const;

    /// Gives null if no try has failed.
    Value save() const;
    void restore(const Value& saved);
    /// After `restore`, the pause before the next try begins at the first call of this.
    void resume(TimePoint now) { last_try_ = std::min(last_try_, now); }

private:
    int failures_ = 0;
    int busy_replies_ = 0;
    bool given_back_ = false;
    TimePoint last_try_ = never;
    /// It is set if the device refused the last try, or stayed busy.
    Problem refusal_;
};

}  // namespace signbus::drivers
