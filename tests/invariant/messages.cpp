#include "messages.hpp"

#include "signbus/api/mqtt/feeds.hpp"
#include "support/web.hpp"

namespace signbus::test::invariant {
namespace {

constexpr int fed_capacity = 500;

}  // namespace

MessageTrial::MessageTrial(unsigned seed, Events events) : random_(seed), events_(events) {
    rig_.disk_time = random_.below(40) * 1ms;
    send_total(0);
    send_total(1);
    for (int bay = 0; bay < std::ssize(bays_); ++bay) {
        report_bay(bay);
    }
    send_count();
    rig_.count("totals", free_by_totals_);
    rig_.count("cars", free_by_cars_);
}

std::string MessageTrial::yaml() const {
    const auto feeds = fmt::format(R"([
    {{{0}: in, zone: totals, car: in, total_field: n}}, {{{0}: out, zone: totals, car: out, total_field: n}},
    {{{0}: car, zone: cars, direction_field: way, key_field: id}},
    {{{0}: bay, zone: bays, bay_field: id, taken_field: taken, time_field: at}},
    {{{0}: count, zone: counts, field: free, time_field: at}}])",
                                   by_mqtt_ ? "topic" : "name");
    return (by_mqtt_ ? fmt::format("mqtt: {{broker: b, name: g, zones: {}}}\n", feeds)
                     : http_with_tokens("hooks: " + feeds)) +
           fmt::format(
               R"(zones: [{{name: totals, capacity: {0}}}, {{name: cars, capacity: {0}}}, {{name: bays, capacity: 4}},
    {{name: counts, capacity: {0}}}, {{name: all, sum: [totals, cars, bays, counts]}}])",
               fed_capacity);
}

std::string MessageTrial::now_text() const { return iso_time(rig_.clock.wall()); }

void MessageTrial::run_round() {
    using Self = MessageTrial;
    constexpr std::array ordinary{&Self::pass_total, &Self::pass_total, &Self::pass_car,
                                  &Self::change_bay, &Self::send_count, &Self::kill,
                                  &Self::reload};
    constexpr std::array troubles{&Self::repeat, &Self::repeat, &Self::deliver_delayed,
                                  &Self::correct_count, &Self::restart_sender};
    is_reliable_ = events_ == Events::ordinary;
    for (int steps = 1 + random_.below(25); steps > 0; --steps) {
        rig_.run((1 + random_.below(random_.one_in(10) ? 100'000 : 2000)) * 1ms);
        const bool is_trouble = events_ == Events::troubles && random_.one_in(3);
        (this->*(is_trouble ? troubles.at(random_.below(troubles.size()))
                            : ordinary.at(random_.below(ordinary.size()))))();
    }
    finish_and_check();
}

/// Only a message with a running total may be lost, because any other loss leaves no evidence.
void MessageTrial::send(const std::string& feed, const std::string& subject,
                        const std::string& body) {
    const Message message{feed, body, subject, ++last_number_};
    const bool has_total = feed == "in" || feed == "out";
    if (has_total && !is_reliable_ && random_.one_in(5)) {
        history_ += fmt::format("lost {} {}\n", feed, body);
    } else if (!is_running_ || (!is_reliable_ && random_.one_in(4))) {
        delayed_.push_back(message);
    } else {
        deliver(message);
    }
    rig_.run(2ms);  // No two messages have the same date.
}

void MessageTrial::deliver(const Message& message) {
    history_ += fmt::format("{} {} {}\n", now_text(), message.feed, message.body);
    if (by_mqtt_) {
        api::MqttFeeds(*rig_.site, rig_.config.mqtt->settings.feeds)
            .receive({message.feed, message.body}, {});
    } else {
        api::HttpService service(*rig_.site, rig_.config.http_settings, rig_.json_settings);
        FakePeer peer;
        api::HttpSession session(service, peer);
        session.receive(bytes_of(post_text("/hooks/" + message.feed, message.body)));
        rig_.clock.run_until([&] { return !peer.output.empty(); }, 1min);
        if (!peer.output.starts_with("HTTP/1.1 200")) {
            throw Error(Reason::internal, "a hook was refused: {}", peer.output);
        }
    }
    if (int& newest = newest_[message.subject]; message.number > newest) {
        newest = message.number;
        delivered_.push_back(message);
    }
    if (delivered_.size() > 10) {
        delivered_.erase(delivered_.begin());
    }
}

void MessageTrial::deliver_delayed() {
    while (!delayed_.empty()) {
        const auto next =
            delayed_.begin() +
            (events_ == Events::ordinary ? 0 : random_.below(static_cast<int>(delayed_.size())));
        const Message message = std::move(*next);
        delayed_.erase(next);
        deliver(message);
    }
}

void MessageTrial::repeat() {
    if (!delivered_.empty()) {
        deliver(Message(delivered_.at(random_.below(static_cast<int>(delivered_.size())))));
    }
}

void MessageTrial::send_total(int lane) {
    const auto* feed = lane == 0 ? "in" : "out";
    send(feed, feed, fmt::format(R"({{"n": {}}})", totals_.at(lane)));
}

void MessageTrial::pass_total() { pass_total_in(random_.below(2)); }

void MessageTrial::pass_total_in(int lane) {
    totals_.at(lane) = (totals_.at(lane) + 1) % 65'536;
    free_by_totals_ += lane == 0 ? -1 : 1;
    send_total(lane);
}

void MessageTrial::pass_car() {
    const bool enters = random_.one_in(2);
    free_by_cars_ += enters ? -1 : 1;
    const auto id = std::to_string(last_number_);
    send("car", id, fmt::format(R"({{"way": "{}", "id": {}}})", enters ? "in" : "out", id));
}

void MessageTrial::report_bay(int bay) {
    send("bay", fmt::format("bay {}", bay),
         fmt::format(R"({{"id": {}, "taken": {}, "at": "{}"}})", bay, bays_.at(bay), now_text()));
}

void MessageTrial::change_bay() {
    const int bay = random_.below(static_cast<int>(bays_.size()));
    bays_.at(bay) = random_.one_in(2);
    report_bay(bay);
}

void MessageTrial::send_count() {
    free_by_counts_ = 100 + random_.below(3);
    send("count", "count",
         fmt::format(R"({{"free": {}, "at": "{}"}})", free_by_counts_, now_text()));
}

/// The senders keep their messages while the gateway is off.
void MessageTrial::kill() {
    deliver_delayed();
    rig_.run(100ms);  // A broker does not wait for the disk.
    history_ += "kill\n";
    rig_.kill();
    is_running_ = false;
    for (int events = random_.below(6); events > 0; --events) {
        (this->*random_.pick({&MessageTrial::pass_total, &MessageTrial::pass_car,
                              &MessageTrial::change_bay, &MessageTrial::send_count}))();
    }
    rig_.run(random_.pick<Duration>({100ms, 5s, 10min}));
    if (random_.one_in(2)) {
        rig_.reboot(random_.one_in(2));
    }
    rig_.start();
    is_running_ = true;
    deliver_delayed();
}

void MessageTrial::reload() {
    history_ += "reload\n";
    rig_.reload(yaml());
}

/// A car with no date that comes after the correction leaves no evidence that it passed before it.
void MessageTrial::correct_count() {
    deliver_delayed();
    history_ += "correct\n";
    rig_.count("totals", free_by_totals_);
    rig_.count("cars", free_by_cars_);
}

/// The sender misses a car while it restarts, and its total begins again.
void MessageTrial::restart_sender() {
    const int lane = random_.below(2);
    if (totals_.at(lane) < 600 || totals_.at(lane) > 60'000) {
        return;
    }
    deliver_delayed();
    delivered_.clear();
    totals_.at(lane) = 1;
    free_by_totals_ += lane == 0 ? -2 : 2;
    send_total(lane);
}

void MessageTrial::finish_and_check() {
    deliver_delayed();
    // The loss of a sender's last total shows only at its next total.
    is_reliable_ = true;
    pass_total_in(0);
    pass_total_in(1);
    rig_.clock.trust_wall(true);
    rig_.run(3s);
    history_ += "check\n";
    const int free_bays = static_cast<int>(std::ranges::count(bays_, false));
    check_true_or_marked(rig_, "all", free_by_totals_ + free_by_cars_ + free_bays + free_by_counts_,
                         (fed_capacity * 3) + 4, events_);
    // These three have all their messages by now, so they have no reason for a doubt.
    check_true_or_marked(rig_, "cars", free_by_cars_, fed_capacity, Events::ordinary);
    check_true_or_marked(rig_, "bays", free_bays, 4, Events::ordinary);
    check_true_or_marked(rig_, "counts", free_by_counts_, fed_capacity, Events::ordinary);
    if (!check_true_or_marked(rig_, "totals", free_by_totals_, fed_capacity, events_)) {
        correct_count();
        check_true_or_marked(rig_, "totals", free_by_totals_, fed_capacity, Events::ordinary);
    }
}

}  // namespace signbus::test::invariant
