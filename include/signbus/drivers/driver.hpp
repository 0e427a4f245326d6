#pragma once

#include <array>
#include <utility>

#include "signbus/bus/link.hpp"
#include "signbus/drivers/renderer.hpp"
#include "signbus/drivers/step.hpp"
#include "signbus/modbus/pdu.hpp"

namespace signbus::drivers {

/// How a display behaves on the line.
struct LineTraits {
    /// The display replies to polls.
    bool answers = true;
    /// The display replies to writes of content.
    bool acknowledges = true;
    /// While no content is wanted, a poll only shows that the display is there.
    bool poll_is_probe = false;
    /// The silence that the display needs between all frames on the bus.
    Duration line_gap{};
};

/// When a driver has frames to send.
struct Timing {
    Duration poll_interval{};
    /// The display takes no frame before this time.
    TimePoint ready_at{};
    /// When `timed_step` next has a frame.
    TimePoint timed_step_due = never;
};

/// The values from a device that have a place in the register map.
struct Readings {
    std::array<std::uint16_t, 3> fault_words{};
    int temperature = 0;
    std::uint16_t keys_down = 0;
    std::uint16_t key_presses = 0;
    /// The newest comes first. Keys are numbered from 1.
    std::array<std::uint8_t, 4> last_keys{};
};

/// What a driver knows about its display now.
struct DriverStatus {
    // Why the display lacks its content or its settings, though the driver has nothing to send.
    Problem content_problem;
    Problem settings_problem;
    /// What the device itself reports as wrong. It is empty if the device reports nothing.
    std::string fault;
    Readings readings;
    /// The display should be on, and its own screen switch is not yet known to be.
    bool awaits_switching_on = false;
};

/// A key of a keypad was pressed or released. Keys, rows and columns are numbered from 1.
struct KeyEvent {
    int key = 0;
    bool pressed = false;
    int row = 0;
    int column = 0;
    int code = 0;
};

/// What has happened since the driver was last asked.
struct DriverEvents {
    /// The driver has a new renderer, so other content may fit now.
    bool renderer_changed = false;
    /// The display has lost what a client wrote to it directly.
    bool forwarded_lost = false;
    std::vector<KeyEvent> keys;
    /// A frame is going out, and the driver's notes must be saved before its outcome is known.
    bool notes_changed = false;
};

/// Something that a device does on request, by `display.command`.
struct Command {
    std::string_view name;
    /// The arguments, for people. Optional ones are in brackets.
    std::string_view arguments;
    /// Reads the arguments, and gives the task that will do the work. Throws Error.
    std::function<Task<Value>(bus::Link&, Fields&)> start;
    /// The command can cut the display off from the gateway, or wipe it.
    bool admin = false;
    bus::Urgency urgency = bus::Urgency::content;
};

/// Turns what is wanted of one display into frames, and the replies into a status. A driver does
/// no I/O. The site calls it only through GuardedDriver.
class Driver {
public:
    Driver(SharedRenderer renderer, LineTraits line)
        : renderer_(std::move(renderer)), line_(line) {}
    Driver(const Driver&) = delete;
    Driver& operator=(const Driver&) = delete;
    virtual ~Driver() = default;

    const SharedRenderer& renderer() const { return renderer_; }
    const LineTraits& line_traits() const { return line_; }
    DriverEvents take_events() { return std::exchange(events_, {}); }

    virtual void want(const Wanted& wanted) = 0;

    /// Gives the next frame towards what is wanted, or none when all is done.
    virtual std::optional<Step> update(Now now) = 0;
    /// Checks the display, and finds out what must be restored. A display that answers always gets
    /// a step. After `forget`, the step also carries new content, in case only replies are lost.
    virtual std::optional<Step> poll(Now now) = 0;
    /// Gives a frame that must not wait for the poll, such as a keypad query.
    virtual std::optional<Step> timed_step(Now /*now*/) { return std::nullopt; }
    virtual Timing timing(Duration configured_poll) const { return {configured_poll}; }
    /// Gives a harmless read that such a device answers at this address, for scans and the doctor.
    virtual std::optional<bus::Request> probe(int /*address*/) const { return std::nullopt; }

    /// The display is out of reach, and may have lost everything that is not in its flash.
    virtual void forget() = 0;
    /// The display may be another one now. The driver must also forget what is in the flash, and
    /// how often writes to the flash have failed.
    virtual void start_over() { forget(); }
    virtual bus::BroadcastEffect broadcast_effect(ByteView broadcast) const = 0;
    /// A broadcast that the display needed has gone out.
    virtual void broadcast_sent(ByteView /*broadcast*/) {}
    /// A client has written these Modbus registers. Gives true if that changed the content.
    virtual bool written_by_other(modbus::Range /*registers*/) { return false; }

    virtual DriverStatus status() const { return {}; }
    /// Gives what the device has reported about itself, for the `device` field of the JSON API.
    virtual Value describe() const { return Object{}; }
    virtual std::vector<Command> commands() = 0;

    /// Gives the notes that the next driver of this family at this place needs, or null.
    virtual Value save() const { return {}; }
    virtual void restore(const Value& /*notes*/) {}

protected:
    const Traits& traits() const { return renderer_->traits(); }
    DriverEvents& events() { return events_; }
    void replace_renderer(SharedRenderer renderer) {
        renderer_ = std::move(renderer);
        events_.renderer_changed = true;
    }

private:
    SharedRenderer renderer_;
    LineTraits line_;
    DriverEvents events_;
};

/// The command `resend`, for a display that has been repaired or replaced.
Command resend_command(Driver& driver);

}  // namespace signbus::drivers
