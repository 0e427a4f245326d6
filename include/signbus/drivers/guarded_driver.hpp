#pragma once

#include "signbus/drivers/family.hpp"

namespace signbus::drivers {

/// The site's only way to a driver. It catches whatever the driver throws, and keeps that as the
/// display's problem. So a fault in one driver never stops the daemon or another display.
///
/// A call that has failed gives an empty result. The functions are those of Driver.
class GuardedDriver {
public:
    explicit GuardedDriver(std::unique_ptr<Driver> driver) : driver_(std::move(driver)) {}

    /// Why the display cannot be given its content. It stays until `clear_failure`.
    const Problem& failure() const { return failure_; }
    void fail(const Problem& cause) const { failure_ = failure_.or_else(cause); }
    void clear_failure() { failure_ = {}; }

    /// Runs work that uses the driver or its renderer.
    template <class Work>
    auto run(const Work& work) const -> decltype(work()) {
        try {
            return work();
        } catch (const std::exception& error) {
            fail(problem_for(error));
            return decltype(work())();
        }
    }

    const SharedRenderer& renderer() const { return driver_->renderer(); }
    const LineTraits& line_traits() const { return driver_->line_traits(); }
    DriverEvents take_events() { return driver_->take_events(); }

    void want(const Wanted& wanted);
    std::optional<Step> update(Now now);
    std::optional<Step> poll(Now now);
    std::optional<Step> timed_step(Now now);
    /// Calls the step's `begin`, if it has one.
    void begin(const Step& step) const;
    /// Calls the step's `done`. If that throws, the frame counts as refused.
    Verdict finish(const Step& step, const bus::Result& result);
    Timing timing(Duration configured_poll) const;
    void forget();
    void start_over();
    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const;
    void broadcast_sent(ByteView broadcast);
    bool written_by_other(modbus::Range registers);
    DriverStatus status() const;
    Value describe() const;
    std::vector<Command> commands() const;
    Value save() const;
    /// If the driver cannot read the notes, `make_new` replaces it, and the cause is given back.
    /// The display works without its notes, so this is no failure.
    std::optional<std::string> restore(const Value& notes,
                                       const std::function<std::unique_ptr<Driver>()>& make_new);

private:
    static Problem problem_for(const std::exception& error);

    std::unique_ptr<Driver> driver_;
    mutable Problem failure_;
};

}  // namespace signbus::drivers
