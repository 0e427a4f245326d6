#pragma once

#include "signbus/bus/counters.hpp"
#include "signbus/bus/echo_detector.hpp"
#include "signbus/bus/pause_learner.hpp"
#include "signbus/bus/settings.hpp"
#include "signbus/bus/station.hpp"

namespace signbus::bus {

/// Names a queued request; 0 stands for a station's own frame.
using Ticket = std::uint64_t;

struct DeviceSettings {
    std::optional<Duration> timeout;
    /// Silence before each frame meant for it.
    Duration gap{};
    /// Silence that it needs between all frames on the bus.
    Duration line_gap{};
    /// False for a device that never replies, by design.
    bool answers = true;
    /// Bytes that it may obey, even in the middle of a frame for another.
    std::vector<std::string> triggers;
    /// In place of the bus's own.
    std::optional<Serial> serial;
    std::optional<bool> lenient;
};

/// What a bus knows about one address: its health, and when it may next be spoken to.
struct DeviceState {
    Station* station = nullptr;
    DeviceSettings settings;
    Counters counters;

    Health health = Health::unknown;
    /// Tries in a row with no valid reply.
    int misses = 0;
    Problem last_failure;
    /// What didn't fit, until a like request has gone well; else null.
    std::shared_ptr<const BadReply> mismatch;
    EchoRecord echo;
    PauseLearner pause_learner;
    TimePoint last_served{};
    TimePoint probe_at{};
    Duration probe_interval{};

    /// Until then a late reply may still come, so only a retry of `held_frame` may go.
    TimePoint held_until{};
    Bytes held_frame;
    /// That frame is the last that it was sent, and has had no answer.
    bool owes_reply = false;
    std::optional<Ticket> retry;
    /// Its next frame gets no reply, and must wait for other devices' late replies.
    TimePoint deferred_until{};
    /// How often that frame has had to.
    int deferrals = 0;
    /// A reload took its station away, but it is probably still on the line.
    bool removed_by_reload = false;

    /// For a station that is on no bus.
    static const DeviceState& absent();

    bool offline() const { return health == Health::offline; }
    const Serial& serial_on(const Settings& line) const {
        return settings.serial ? *settings.serial : line.serial;
    }
    /// When `ticket` may next use the line.
    TimePoint free_at(Ticket ticket) const;
    /// Updates the health with a try that expected a reply.
    void count_try(const Result& result, int retries, TimePoint now);
    /// Keeps or clears the `mismatch`. Its counters have had the try.
    void update_mismatch(const Request& request, const Result& result);
    void reset(Health new_health);
};

}  // namespace signbus::bus
