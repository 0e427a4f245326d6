#include "signbus/net/mqtt_outbox.hpp"

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// A publisher of statuses, the outbox, and a broker with limits.
struct MqttOutboxTest : testing::Test {
    using Kind = net::MqttAnswer::Kind;
    enum class Reaction { refuse, drop, hang_up };

    void set(const std::string& topic, const std::string& payload) {
        wanted[topic] = payload;
        unsent.push_back(topic);
    }
    void set_many(int count) {
        for (int number = 0; number < count; ++number) {
            set(fmt::format("zone/{}", number), "right");
        }
    }

    int receive(const net::MqttMessage& message) {
        ++received;
        std::erase_if(accepted_at, [&](TimePoint time) { return time <= now - 1s; });
        const bool too_large = message.payload.size() > size_limit;
        if (hung_up) {
            return received;
        }
        if (!too_large && accepted_at.size() < rate_limit) {
            accepted_at.push_back(now);
            stored[message.topic] = message.payload;
            answers.push_back({received});
        } else if (reaction == Reaction::refuse) {
            answers.push_back({received, too_large ? Kind::too_large : Kind::busy, "no"});
        } else {
            hung_up = reaction == Reaction::hang_up;
        }
        return received;
    }

    void reconnect() {
        outbox.connection_lost(now);
        ++reconnections;
        hung_up = false;
        now += 1s;
        unsent.clear();
        for (const auto& [topic, payload] : wanted) {
            if (!payload.empty()) {
                unsent.push_back(topic);
            }
        }
    }

    void run(Duration time) {
        for (const auto end = now + time; now < end; now += 10ms) {
            for (const auto& topic : outbox.take_due_topics(now)) {
                unsent.push_front(topic);
            }
            while (!unsent.empty() && outbox.add({unsent.front(), wanted[unsent.front()], true})) {
                unsent.pop_front();
            }
            outbox.flush(now, [this](const auto& message) { return receive(message); });
            if (hung_up && swallows_answers) {
                answers.clear();
            }
            for (const auto& answer : std::exchange(answers, {})) {
                outbox.take_answer(answer, now);
            }
            if (hung_up || outbox.is_stuck(now)) {
                reconnect();
            }
        }
    }

    std::size_t rate_limit = 100'000;
    std::size_t size_limit = 100;
    Reaction reaction = Reaction::refuse;
    std::map<std::string, std::string> wanted;
    std::map<std::string, std::string> stored;
    std::deque<std::string> unsent;
    std::vector<TimePoint> accepted_at;
    std::vector<net::MqttAnswer> answers;
    bool hung_up = false;
    bool swallows_answers = false;
    int received = 0;
    int reconnections = 0;
    TimePoint now{1h};
    net::MqttOutbox outbox{"status"};
};

struct MqttOutboxLimits : MqttOutboxTest, testing::WithParamInterface<MqttOutboxTest::Reaction> {
    MqttOutboxLimits() { reaction = GetParam(); }
};

}  // namespace

INSTANTIATE_TEST_SUITE_P(Brokers, MqttOutboxLimits,
                         testing::Values(MqttOutboxTest::Reaction::refuse,
                                         MqttOutboxTest::Reaction::drop,
                                         MqttOutboxTest::Reaction::hang_up));

TEST_F(MqttOutboxTest, AHealthyBrokerIsNeverPaced) {
    set_many(1000);
    run(40ms);
    EXPECT_EQ(stored, wanted);
    EXPECT_EQ(received, 1000);
}

TEST_P(MqttOutboxLimits, StatusesGetRightAtAHundredASecond) {
    rate_limit = 100;
    set_many(1000);
    run(30s);
    EXPECT_EQ(stored, wanted);
    EXPECT_LE(reconnections, 1);
    EXPECT_FALSE(outbox.problem());
}

TEST_P(MqttOutboxLimits, StatusesGetRightAtTenASecond) {
    rate_limit = 10;
    set_many(100);
    run(2min);
    EXPECT_EQ(stored, wanted);
    EXPECT_FALSE(outbox.problem());
}

TEST_P(MqttOutboxLimits, AStatusThatIsTooLargeIsAProblemAndStopsNoOther) {
    set_many(50);
    set("zone/25", std::string(101, 'x'));
    run(1min);
    EXPECT_THAT(stored,
                testing::Contains(testing::Pair(testing::_, "right")).Times(testing::Ge(49)));
    EXPECT_TRUE(outbox.problem().is(ProblemCode::publish_refused));
    EXPECT_THAT(outbox.problem().message(), AllOf(HasSubstr("zone/25"), HasSubstr("size limit")));
    const int before = received;
    run(5min);
    EXPECT_LT(received - before, 10);
    size_limit = 200;
    run(10min);
    EXPECT_EQ(stored, wanted);
    EXPECT_FALSE(outbox.problem());
}

TEST_F(MqttOutboxTest, TheStatusBeforeOneThatIsTooLargeIsDeleted) {
    set("zone/a", "old");
    run(1s);
    set("zone/a", std::string(101, 'x'));
    run(1s);
    EXPECT_EQ(stored["zone/a"], "");
    EXPECT_TRUE(outbox.problem());
    set("zone/a", "new");
    run(20ms);
    EXPECT_EQ(stored["zone/a"], "new");
    EXPECT_FALSE(outbox.problem());
}

TEST_F(MqttOutboxTest, TheRightStatusIsBlamedWhenAHangUpSwallowsAnswers) {
    reaction = Reaction::hang_up;
    swallows_answers = true;
    set_many(30);
    set("zone/2", std::string(101, 'x'));
    run(1min);
    EXPECT_THAT(stored, SizeIs(29));
    EXPECT_THAT(outbox.problem().message(),
                AllOf(HasSubstr("\"zone/2\""), Not(HasSubstr("affected"))));
}

TEST_F(MqttOutboxTest, ADeletionOutlastsTheConnection) {
    stored = {{"zone/a", "old"}, {"zone/b", "old"}};
    set("zone/a", "");
    set("zone/b", "");
    hung_up = true;
    run(2s);
    EXPECT_EQ(stored, wanted);
}

TEST_F(MqttOutboxTest, PacingThatBeganByAccidentEnds) {
    rate_limit = 10;
    set_many(20);
    run(10ms);
    rate_limit = 100'000;
    run(61s);
    set_many(1000);
    run(40ms);
    EXPECT_EQ(stored, wanted);
}

TEST_F(MqttOutboxTest, OneBurstOfRefusedEventsIsNoLastingProblem) {
    rate_limit = 100;
    for (int count = 0; count < 200; ++count) {
        outbox.add({"event", "{}"});
    }
    run(1s);
    EXPECT_EQ(received, 200);
    EXPECT_FALSE(outbox.problem());
}

TEST_F(MqttOutboxTest, AFloodOfEventsDoesNotStarveTheStatuses) {
    rate_limit = 100;
    set_many(300);
    for (int round = 0; round < 200; ++round) {
        while (outbox.add({"event", "right"})) {
            wanted["event"] = "right";
        }
        run(100ms);
    }
    EXPECT_EQ(stored, wanted);
}

}  // namespace signbus::test
