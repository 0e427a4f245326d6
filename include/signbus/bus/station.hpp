#pragma once

#include <array>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// The order of service.
enum class Urgency {
    content,     ///< changes of content, and clients' requests
    timed_step,  ///< what can't wait for a poll, such as reading a keypad or ending a beep
    poll,        ///< health polls, and confirming what is probably shown already
    retry,       ///< a device that has begun to miss replies, but isn't offline yet
    probe,       ///< an offline device
    animation,
    diagnostic,
};
constexpr std::size_t urgency_count = 7;

/// Content claimed above this priority goes ahead of other content.
constexpr int normal_priority = 50;

enum class Health { unknown, online, offline };
std::string_view name(Health health);

/// When each kind of a station's work falls due.
struct DueTimes {
    TimePoint content = never;
    TimePoint timed_step = never;
    TimePoint poll = never;
    TimePoint animation = never;
    /// For a poll that reads values: the end of its period.
    TimePoint poll_deadline = never;
    /// If it is offline, it is not to be probed before then.
    TimePoint probe{};
    int priority = normal_priority;  ///< of the content
};

/// What a device would make of a broadcast.
enum class BroadcastEffect {
    ignored,
    unwanted,       ///< The device would act on the frame, and it should not.
    already_shown,  ///< The frame is what the device should show, and it shows that already.
    needed,
};

/// Something on a bus that the gateway keeps up to date. The bus asks it for a frame at the moment
/// the line is free, so no frame waits in a queue and grows old.
class Station {
public:
    virtual ~Station() = default;

    virtual const DueTimes& due_times() const = 0;
    /// The frame that it would send now, valid until the next call. If null, that need has ended.
    /// A probe is asked for again and again until one gets a reply or times out.
    virtual const Request* prepare(Urgency urgency) = 0;
    /// The prepared frame is going out; `finished` follows, after each try.
    virtual void started() = 0;
    virtual void finished(const Result& result) = 0;

    virtual BroadcastEffect broadcast_effect(ByteView broadcast) const = 0;
    /// A broadcast that it needed went out.
    virtual void broadcast_sent(ByteView broadcast) = 0;
    /// Its health changed, or the bus went up or down.
    virtual void reachability_changed() = 0;
};

}  // namespace signbus::bus
