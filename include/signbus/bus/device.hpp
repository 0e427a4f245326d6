#pragma once

#include "signbus/bus/counters.hpp"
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
};

/// What a bus knows about one address: its health, and when it may next be spoken to.
struct Device {
    Station* station = nullptr;
    DeviceSettings settings;
    Counters counters;

    Health health = Health::unknown;
    /// Tries in a row with no valid reply.
    int misses = 0;
    Outcome last_failure = Outcome::timeout;
    TimePoint served{};
    TimePoint probe_at{};
    Duration probe_interval{};

    /// Until then a late reply may still come, so only a retry of `held_frame` may go.
    TimePoint held_until{};
    Bytes held_frame;
    std::optional<Ticket> retry;
    /// Its next frame gets no reply, and must wait for other devices' late replies.
    TimePoint deferred_until{};
    /// How often that frame has had to.
    int deferrals = 0;
    /// A reload took its station away, but it is probably still on the line.
    bool delisted = false;

    bool offline() const { return health == Health::offline; }
    /// When `ticket` may next use the line.
    TimePoint free_at(Ticket ticket) const;
    /// Updates the health with a try that expected a reply.
    void count_try(Outcome outcome, int retries, TimePoint now);
    void reset(Health new_health);
};

}  // namespace signbus::bus
