#include "signbus/net/mqtt_outbox.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"
#include "signbus/base/text.hpp"

namespace signbus::net {
namespace {

/// AWS IoT takes 100 messages a second from a connection. This rate stays below that, even when the
/// outbox catches up after a late turn.
constexpr int first_rate = 80;
constexpr Duration catch_up_time = 100ms;
/// A message is in a burst if this many went out in the second before it.
constexpr std::size_t burst_size = 4;
constexpr int lasting_tries = 3;
/// A hang-up can swallow the answers to earlier messages, which hides the message that caused it.
/// So the next connection sends this many messages singly.
constexpr int single_sends = 8;
/// Each try of a message that gets no answer costs a connection.
constexpr Duration hold_time = 10min;

}  // namespace

bool MqttOutbox::add(const MqttMessage& message) {
    if (message.topic == presence_topic_) {
        retained_.push_front({message});
        return true;
    }
    if (const auto found = failures_.find(message.topic); found != failures_.end()) {
        const Failure& failure = found->second;
        if (!failure.answer && failure.is_lasting() && failure.due != never &&
            message.payload.size() >= failure.message.size) {
            return true;  // The topic will be due after the hold time.
        }
    }
    auto& queue = message.retained ? retained_ : others_;
    // At most a second of statuses waits here, so that a new status does not queue behind old ones.
    const auto room =
        message.retained && rate_ > 0 ? static_cast<std::size_t>(rate_) : max_messages;
    if (queue.size() + (rate_ > 0 ? 0 : sent_.size()) >= room) {
        return false;
    }
    queue.push_back({message});
    return true;
}

TimePoint MqttOutbox::flush(TimePoint now, const std::function<int(const MqttMessage&)>& send) {
    rate_ = now < paced_until_ ? rate_ : 0;
    const std::size_t window = single_sends_ > 0 ? 1 : max_messages;
    while ((!retained_.empty() || !others_.empty()) && sent_.size() < window) {
        if (rate_ > 0) {
            if (now < next_turn_) {
                return next_turn_;
            }
            next_turn_ = std::max(next_turn_, now - catch_up_time) + Duration(1s) / rate_;
        }
        auto& queue =
            others_.empty() || (!retained_.empty() && sequence_ % 2 == 0) ? retained_ : others_;
        const Waiting next = std::move(queue.front());
        queue.pop_front();
        const bool in_burst =
            recent_sends_.size() == burst_size && recent_sends_.front() > now - 1s;
        recent_sends_.push_back(now);
        if (recent_sends_.size() > burst_size) {
            recent_sends_.pop_front();
        }
        oldest_since_ = sent_.empty() ? now : oldest_since_;
        sent_.push_back({send(next.message), ++sequence_, next.message.topic,
                         next.message.payload.size(), next.message.retained, next.deletes_outdated,
                         in_burst});
    }
    return never;
}

void MqttOutbox::take_answer(const MqttAnswer& answer, TimePoint now) {
    const auto found = std::ranges::find(sent_, answer.id, &Sent::id);
    if (found == sent_.end()) {
        return;
    }
    oldest_since_ = found == sent_.begin() ? now : oldest_since_;
    const Sent message = std::move(*found);
    sent_.erase(found);
    single_sends_ = std::max(single_sends_ - 1, 0);
    if (message.deletes_outdated) {
        return;
    }
    if (answer.kind != MqttAnswer::Kind::accepted) {
        note_failure(message, answer, now);
    } else if (const auto failure = failures_.find(message.topic);
               failure != failures_.end() && failure->second.message.sequence < message.sequence) {
        failures_.erase(failure);
    }
}

bool MqttOutbox::is_stuck(TimePoint now) const {
    return !sent_.empty() && now - oldest_since_ >= answer_timeout;
}

void MqttOutbox::connection_lost(TimePoint now) {
    // A broker answers in order, so the oldest message is the one that it may have hung up on.
    if (!sent_.empty() && sent_.front().topic != presence_topic_) {
        sent_.front().in_burst |= sent_.size() > 1;
        note_failure(sent_.front(), std::nullopt, now);
    }
    single_sends_ = sent_.empty() ? 0 : single_sends;
    // Every status is sent again on the next connection, but a deletion is not.
    const auto repeat = [&](const std::string& topic) {
        failures_.try_emplace(topic,
                              Failure{.message = {.topic = topic, .retained = true}, .due = now});
        next_due_ = now;
    };
    for (const auto& message : sent_) {
        if (message.retained && message.size == 0) {
            repeat(message.topic);
        }
    }
    for (const auto& waiting : retained_) {
        if (waiting.message.payload.empty()) {
            repeat(waiting.message.topic);
        }
    }
    sent_.clear();
    retained_.clear();
    others_.clear();
    recent_sends_.clear();
    next_turn_ = now;
}

void MqttOutbox::note_failure(const Sent& message, const std::optional<MqttAnswer>& answer,
                              TimePoint now) {
    const bool may_be_rate = !answer || answer->kind == MqttAnswer::Kind::busy;
    const auto known = failures_.find(message.topic);
    const bool was_lasting = known != failures_.end() && known->second.is_lasting();
    if (may_be_rate && !was_lasting) {
        slow_down(message, now);
    }
    // The site bounds the retained topics, but a command's sender chooses the topic of its result.
    if (!message.retained && known == failures_.end() && failures_.size() >= max_messages) {
        return;
    }
    Failure& failure = failures_[message.topic];
    const int tries = failure.tries + (message.sequence > failure.same_try_until ? 1 : 0);
    failure = {.message = message,
               .answer = answer,
               .tries = std::min(tries, 8),
               .same_try_until = sequence_};
    if (!message.retained) {
        failure.due = now + hold_time;
    } else if (answer) {
        failure.due = now + 1s * (1U << static_cast<unsigned>(failure.tries));
    } else {
        // The topic goes first on the next connection, which shows whether the rate was at fault.
        failure.due = failure.is_lasting() ? now + hold_time : now;
    }
    next_due_ = std::min(next_due_, failure.due);
    if (failure.is_lasting() && !was_lasting) {
        log::warning("{}", failure.describe());
    }
    // The broker still holds the last status that fitted, which is now wrong. So that status is
    // deleted, unless a newer one is on its way.
    const auto is_same = [&](const Sent& other) { return other.topic == message.topic; };
    const auto waits = [&](const Waiting& other) { return other.message.topic == message.topic; };
    if (message.retained && answer && answer->kind == MqttAnswer::Kind::too_large &&
        std::ranges::none_of(sent_, is_same) && std::ranges::none_of(retained_, waits)) {
        retained_.push_back({{message.topic, "", true}, true});
    }
}

void MqttOutbox::slow_down(const Sent& message, TimePoint now) {
    if (!message.in_burst || message.sequence <= slowed_after_) {
        return;
    }
    slowed_after_ = sequence_;
    rate_ = rate_ == 0 ? first_rate : std::max(rate_ / 2, 1);
    // The broker's allowance for this second is used up.
    next_turn_ = now + 1s;
    // The cause may have been an accident, so the pacing ends. It lasts longer each time.
    pacing_time_ = std::min<Duration>(pacing_time_ * 2, 1h);
    paced_until_ = now + pacing_time_;
    log::warning(
        "the MQTT broker did not take every message, so the gateway sends at most {} a second for "
        "the next {} min",
        rate_, pacing_time_ / 1min);
}

std::vector<std::string> MqttOutbox::take_due_topics(TimePoint now) {
    std::vector<std::string> topics;
    if (now < next_due_) {
        return topics;
    }
    std::erase_if(failures_, [&](const auto& entry) {
        return !entry.second.message.retained && entry.second.due <= now;
    });
    next_due_ = never;
    for (auto& [topic, failure] : failures_) {
        if (failure.due <= now) {
            failure.due = never;
            topics.push_back(topic);
        }
        next_due_ = std::min(next_due_, failure.due);
    }
    return topics;
}

bool MqttOutbox::Failure::is_lasting() const {
    return tries >= lasting_tries || (answer && answer->kind != MqttAnswer::Kind::busy);
}

std::string MqttOutbox::Failure::describe() const {
    const auto what =
        fmt::format("a message of {} bytes on the topic {}", message.size, quote(message.topic));
    if (!answer) {
        return fmt::format(
            "the MQTT broker hangs up or does not answer when it gets {}; check the broker's size "
            "limit and access rules",
            what);
    }
    const auto* advice = answer->kind == MqttAnswer::Kind::too_large
                             ? "raise the broker's size limit"
                             : (answer->kind == MqttAnswer::Kind::forbidden
                                    ? "let the gateway publish there, in the broker's access rules"
                                    : "check the broker's quotas and its log");
    return fmt::format("the MQTT broker does not take {} ({}); {}", what, answer->reason, advice);
}

Problem MqttOutbox::problem() const {
    const auto is_lasting = [](const auto& entry) { return entry.second.is_lasting(); };
    const auto count = std::ranges::count_if(failures_, is_lasting);
    if (count == 0) {
        return {};
    }
    return {ProblemCode::publish_refused,
            std::ranges::find_if(failures_, is_lasting)->second.describe() +
                (count > 1 ? fmt::format("; {} topics are affected", count) : "")};
}

}  // namespace signbus::net
