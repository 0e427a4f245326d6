#pragma once

#include "signbus/bus/counters.hpp"
#include "signbus/bus/echo_detector.hpp"
#include "signbus/bus/owed_replies.hpp"
#include "signbus/bus/pause_learner.hpp"
#include "signbus/bus/settings.hpp"
#include "signbus/bus/station.hpp"

namespace signbus::bus {

/// Identifies a queued job. The ticket 0 stands for a station's own frame.
using Ticket = std::uint64_t;

struct DeviceSettings {
    std::optional<Duration> timeout;
    /// The silence that the device needs before each frame that is addressed to it.
    Duration gap{};
    /// The silence that the device needs before every frame on the bus, whoever the frame is for.
    Duration line_gap{};
    /// This is false for a device that never replies, by design.
    bool answers = true;
    /// Byte sequences that the device may obey even in the middle of a frame for another device.
    std::vector<std::string> triggers;
    /// These two settings override the settings of the bus.
    std::optional<Serial> serial;
    std::optional<bool> lenient;
    /// Replies to requests from before the bus was opened must not be believed.
    bool may_owe_replies = false;
};

/// What a bus knows about one address: the device's health, and when the next frame may be sent to
/// it.
struct DeviceState {
    /// It is null for an address that only clients use.
    Station* station = nullptr;
    DeviceSettings settings;
    Counters counters;

    Health health = Health::unknown;
    /// The number of tries in a row that had no valid reply.
    int misses = 0;
    Problem last_failure;
    /// The last reply that did not fit its request. It is cleared when a similar request succeeds.
    std::shared_ptr<const BadReply> mismatch;
    EchoRecord echo;
    PauseLearner pause_learner;
    /// The time at which the station's last frame started.
    TimePoint last_served{};
    TimePoint probe_at{};
    Duration probe_interval{};

    /// A late reply may come until this time. Meanwhile, the device gets only retries of
    /// `held_frame`.
    TimePoint held_until{};
    Bytes held_frame;
    /// `held_frame` is the last frame that was sent to the device, and it has had no answer.
    bool owes_reply = false;
    OwedReplies owed;
    /// The request that is to be tried again, if there is one.
    std::optional<Ticket> retry;
    /// The device's next frame gets no reply, so it must wait until no late reply can collide with
    /// it.
    TimePoint deferred_until{};
    /// The number of times that this frame has been deferred.
    int deferrals = 0;
    /// A reload has removed the device's station, but the device is probably still on the line.
    bool removed_by_reload = false;

    /// Returns the state to report for a station that is on no bus.
    static const DeviceState& absent();

    bool offline() const { return health == Health::offline; }
    const Serial& serial_on(const Settings& line) const {
        return settings.serial ? *settings.serial : line.serial;
    }
    /// Returns the time from which the request with this ticket may use the line.
    TimePoint free_at(Ticket ticket) const;
    /// Updates the device's health after a try that expected a reply.
    void count_try(const Result& result, int retries, TimePoint now);
    /// Sets or clears `mismatch`. The try must already have been added to `counters`.
    void update_mismatch(const Request& request, const Result& result);
    void reset(Health new_health);
};

}  // namespace signbus::bus
