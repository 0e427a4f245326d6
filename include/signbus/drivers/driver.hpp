#pragma once

#include "signbus/bus/link.hpp"
#include "signbus/content/content.hpp"
#include "signbus/modbus/pdu.hpp"

namespace signbus::drivers {

using content::Content;

struct Now {
    TimePoint time;
    WallTime wall;
};

/// What a driver makes of a finished try.
struct Verdict {
    enum class Kind { accepted, later, refused };
    Kind kind = Kind::accepted;
    std::string message;
};

/// One frame that a driver would send. Making a step changes nothing: only `done` does, so the
/// bus may look at a step and pass it over.
struct Step {
    enum class Purpose {
        content,
        confirmation,  ///< of content that is probably shown already
        setting,
    };
    bus::Request request;
    /// Called after each try, failed ones too.
    std::function<Verdict(const bus::Result&)> done;
    Purpose purpose = Purpose::content;
    /// It does all that a poll would, so the next poll can wait.
    bool polls = false;
};

struct DisplaySettings {
    std::optional<int> brightness;  ///< 0 to 100
    std::optional<bool> power;
    bool operator==(const DisplaySettings&) const = default;
};

/// What the rest of the gateway needs to know about a display.
struct Traits {
    /// The kinds of content that it takes, by their JSON keys.
    Names content;
    int digits = 0;
    bool dims = false;
    /// It has a screen switch of its own; others are switched off by blanking.
    bool switches = false;
    bool answers = true;
    bool acknowledges = true;
    /// With nothing wanted, its poll only shows that it is there.
    bool poll_is_probe = false;
    /// Silence that it needs between all frames on the bus.
    Duration line_gap{};
};

/// Something that a device does on request, by `display.command`.
struct Command {
    std::string_view name;
    /// For people: the arguments, optional ones in brackets.
    std::string_view arguments;
    /// Reads the arguments, throwing Error, and gives the task that will do the work.
    std::function<Task<Value>(bus::Link&, Fields&)> start;
    /// It can cut the display off from the gateway, or wipe it.
    bool admin = false;
    bus::Urgency urgency = bus::Urgency::content;
};

/// Turns what is wanted of one display into frames, and its replies into status. It does no I/O.
class Driver {
public:
    explicit Driver(Traits traits) : traits_(std::move(traits)) {}
    Driver(const Driver&) = delete;
    Driver& operator=(const Driver&) = delete;
    virtual ~Driver() = default;

    const Traits& traits() const { return traits_; }
    /// Throws Error if the display can't show the content.
    void check(const Content& content) const;

    /// `content` has passed `check`. Null means hands off: leave the display as it is.
    virtual void want(const Content* content) = 0;
    virtual void want_settings(const DisplaySettings& /*settings*/) {}
    /// The next frame towards what is wanted, content before settings; none when all is done.
    virtual std::optional<Step> update() = 0;
    /// Checks the display and finds out what needs restoring. If the display answers, there is
    /// always a step and it gets a reply.
    virtual std::optional<Step> poll(Now now) = 0;
    /// The display may have lost everything.
    virtual void forget() = 0;

    virtual bus::Stance stance(ByteView broadcast) const = 0;
    virtual void broadcast_sent(ByteView /*broadcast*/) {}
    /// Someone else wrote these Modbus registers. True if that touched the content.
    virtual bool written_by_other(modbus::Range /*registers*/) { return false; }

    /// What the device has reported about itself.
    virtual Value status() const { return Object{}; }
    virtual std::vector<Command> commands() = 0;

protected:
    /// The family's own part of `check`; the kind of content is known to be one that it takes.
    virtual void check_content(const Content& content, Fields& extras) const = 0;

private:
    Traits traits_;
};

}  // namespace signbus::drivers
