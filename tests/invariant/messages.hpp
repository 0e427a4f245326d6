#pragma once

#include "plan.hpp"
#include "true_or_marked.hpp"

namespace signbus::test::invariant {

/// One seeded run of a car park whose counts come in other people's messages, by hooks or by MQTT.
/// It has a zone for each kind of message: running totals, single cars, bays, and dated counts.
class MessageTrial {
public:
    MessageTrial(unsigned seed, Events events);

    /// Sends messages over a bad network, and then delivers the rest. Throws Error if a count is
    /// then wrong.
    void run_round();
    std::string history() const { return history_ + yaml(); }

private:
    struct Message {
        /// The hook's name, or the topic.
        std::string feed;
        std::string body;
        /// A newer message about the same thing overtakes this message.
        std::string subject;
        int number = 0;
    };

    std::string yaml() const;
    std::string now_text() const;
    void send(const std::string& feed, const std::string& subject, const std::string& body);
    void deliver(const Message& message);
    void deliver_delayed();

    void send_total(int lane);
    void pass_total();
    void pass_total_in(int lane);
    void pass_car();
    void report_bay(int bay);
    void change_bay();
    void send_count();
    void kill();
    void reload();
    void repeat();
    void correct_count();
    void restart_sender();
    void finish_and_check();

    Random random_;
    Events events_;
    bool by_mqtt_ = random_.one_in(2);
    Rig rig_{yaml(), 0s};
    bool is_running_ = true;
    /// While this is set, no message is lost or delayed.
    bool is_reliable_ = true;
    /// The totals of the entry and of the exit.
    std::array<int, 2> totals_{random_.pick({700, 65'530}), 900};
    int free_by_totals_ = 250;
    int free_by_cars_ = 250;
    int free_by_counts_ = 0;
    std::array<bool, 4> bays_{};

    int last_number_ = 0;
    std::vector<Message> delayed_;
    /// The last messages that came in order. A sender may repeat them.
    std::vector<Message> delivered_;
    std::map<std::string, int> newest_;
    std::string history_;
};

}  // namespace signbus::test::invariant
