#pragma once

#include <array>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// The classes of work, in the order of service. docs/reference/line.md gives the rules.
enum class Urgency {
    /// Changes of content, and clients' requests.
    content,
    /// Work that can't wait for a poll, such as reading a keypad or ending a beep.
    timed_step,
    /// Points, health polls, and the check of content that is probably shown already.
    poll,
    /// Work for a device that has begun to miss replies, but is not offline yet.
    retry,
    /// A test of whether an offline device has returned.
    probe,
    animation,
    diagnostic,
};
constexpr std::size_t urgency_count = 7;

/// Content claimed above this priority goes ahead of other content.
constexpr int normal_priority = 50;

enum class Health { unknown, online, offline };
std::string_view name(Health health);

/// The time at which each kind of a station's work is due. It is `never` if there is no such work.
struct DueTimes {
    TimePoint content = never;
    TimePoint timed_step = never;
    TimePoint poll = never;
    TimePoint animation = never;
    /// For a poll that reads values, this is the end of its period.
    TimePoint poll_deadline = never;
    /// If the device is offline, it is not probed before this time.
    TimePoint probe{};
    /// The priority of the claim whose content is due.
    int priority = normal_priority;
};

/// The effect that a broadcast would have on a device.
enum class BroadcastEffect {
    ignored,
    unwanted,       ///< The device would act on the frame, and it should not.
    already_shown,  ///< The frame is what the device should show, and it shows that already.
    needed,
};

/// A display or device on a bus, which the gateway keeps up to date. The bus asks the station for a
/// frame at the moment when the line is free, so no frame grows old in a queue.
class Station {
public:
    virtual ~Station() = default;

    virtual const DueTimes& due_times() const = 0;
    /// Returns the frame that the station would send now for this kind of work. The pointer is
    /// valid until the next call. It is null if the work is no longer needed. The bus keeps asking
    /// for a probe until a probe gets a reply or times out.
    virtual const Request* prepare(Urgency urgency) = 0;
    /// Tells the station that the prepared frame is being sent. Each try ends with a call of
    /// `finished`.
    virtual void started() = 0;
    virtual void finished(const Result& result) = 0;

    virtual BroadcastEffect broadcast_effect(ByteView broadcast) const = 0;
    /// Tells the station that a broadcast which it needed has been sent.
    virtual void broadcast_sent(ByteView broadcast) = 0;
    /// Tells the station that its device's health has changed, or that the bus has gone up or down.
    virtual void reachability_changed() = 0;
};

}  // namespace signbus::bus
