#pragma once

#include <deque>
#include <vector>

#include "signbus/base/clock.hpp"
#include "signbus/base/problem.hpp"
#include "signbus/net/mqtt_message.hpp"

namespace signbus::net {

/// Follows each outgoing message until the broker has accepted it. The outbox does no I/O, and it
/// outlives each connection.
///
/// Messages go out at once, until the broker fails to take a message that was sent in a burst. They
/// are then paced for a while. The outbox does not repeat a retained message itself, because the
/// status may have changed since. It tells when the topic is due to be published again.
class MqttOutbox {
public:
    static constexpr std::size_t max_messages = 256;
    static constexpr Duration answer_timeout = 10s;

    /// The presence topic is never held back, and always finds room.
    explicit MqttOutbox(std::string presence_topic) : presence_topic_(std::move(presence_topic)) {}

    /// Gives false if there is no room.
    bool add(const MqttMessage& message);
    /// Sends the messages whose turn has come. `send` gives the id that the answer will carry.
    /// Returns the time of the next turn, or `never` if no message waits.
    TimePoint flush(TimePoint now, const std::function<int(const MqttMessage&)>& send);
    void take_answer(const MqttAnswer& answer, TimePoint now);
    /// Whether the oldest message has had no answer in time. Only a new connection mends that,
    /// because libmosquitto keeps the message's place in its small window for good.
    bool is_stuck(TimePoint now) const;
    void connection_lost(TimePoint now);
    /// Gives the retained topics that must now be published again.
    std::vector<std::string> take_due_topics(TimePoint now);
    /// Names a message that the broker will not take.
    Problem problem() const;

private:
    struct Waiting {
        MqttMessage message;
        /// The message only deletes a status whose successor is too large.
        bool deletes_outdated = false;
    };
    struct Sent {
        int id = 0;
        std::uint64_t sequence = 0;
        std::string topic;
        std::size_t size = 0;
        bool retained = false;
        bool deletes_outdated = false;
        bool in_burst = false;
    };
    /// The last message on a topic did not get through.
    struct Failure {
        Sent message;
        /// It is none if the connection ended with no answer.
        std::optional<MqttAnswer> answer;
        int tries = 0;
        TimePoint due = never;
        /// The messages up to this one were sent before the failure was known, so they are one try.
        std::uint64_t same_try_until = 0;

        /// More tries are unlikely to help.
        bool is_lasting() const;
        std::string describe() const;
    };

    void note_failure(const Sent& message, const std::optional<MqttAnswer>& answer, TimePoint now);
    void slow_down(const Sent& message, TimePoint now);

    std::string presence_topic_;
    /// The two queues take turns, so that neither can starve the other.
    std::deque<Waiting> retained_;
    std::deque<Waiting> others_;
    std::deque<Sent> sent_;
    std::uint64_t sequence_ = 0;
    /// When the first of `sent_` became the first.
    TimePoint oldest_since_{};
    std::deque<TimePoint> recent_sends_;
    /// Until this many more answers have come, only one message is sent at a time.
    int single_sends_ = 0;

    /// Messages a second, or 0 while there is no limit.
    int rate_ = 0;
    TimePoint next_turn_{};
    TimePoint paced_until_{};
    Duration pacing_time_ = 30s;
    /// The messages up to this one were sent before the last change of the rate.
    std::uint64_t slowed_after_ = 0;

    std::map<std::string, Failure> failures_;
    TimePoint next_due_ = never;
};

}  // namespace signbus::net
