// The scheduler alone, with fake stations. The expected orders are those of docs/reference/line.md.
#include "signbus/bus/scheduler.hpp"

#include <deque>

#include "signbus/modbus/rtu.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

using bus::BroadcastEffect;
using bus::DueTimes;
using bus::Urgency;

struct FakeStation final : bus::Station {
    const DueTimes& due_times() const override { return due; }
    const bus::Request* prepare(Urgency /*urgency*/) override { return &request; }
    void started() override {}
    void finished(const bus::Result& /*result*/) override {}
    BroadcastEffect broadcast_effect(ByteView /*broadcast*/) const override { return effect; }
    void broadcast_sent(ByteView /*broadcast*/) override {}
    void reachability_changed() override {}

    DueTimes due;
    bus::Request request;
    BroadcastEffect effect = BroadcastEffect::ignored;
    /// Its work is due again as soon as it has been served.
    bool endless = false;
    bus::DeviceState* device = nullptr;
};

/// Plays the part of the bus. A station is named by a letter, and a client by a digit.
struct FakeBus {
    static constexpr Duration exchange_time = 30ms;

    /// Adds a station that has had work of this kind since `age` ago.
    FakeStation& add(char name, TimePoint DueTimes::* work = nullptr, Duration age = 0s) {
        auto& station = stations.emplace_back();
        station.request = modbus::rtu_request(name, modbus::write_request(6, 42));
        station.request.as_broadcast = modbus::rtu_frame(0, modbus::write_request(6, 42));
        station.device = &devices.attach(station.request.to, station, {}, bus::Health::online);
        if (work != nullptr) {
            station.due.*work = now - age;
        }
        return station;
    }

    FakeStation& add_offline(char name) {
        auto& station = add(name);
        station.device->health = bus::Health::offline;
        return station;
    }

    void submit(bus::ClientId client, char to, Urgency urgency = Urgency::content) {
        jobs.push({client, modbus::rtu_request(to, modbus::read_request(0, 1)), urgency}, now);
    }

    /// Runs exchanges until nothing is due, and returns who had them. A refused job is an "x".
    std::string serve(std::size_t limit = 100) {
        std::string order;
        while (order.size() < limit) {
            const auto turn = scheduler.pick(now);
            if (!turn) {
                break;
            }
            if (turn->refused) {
                jobs.take(*turn->job, now);
                order += 'x';
            } else {
                order += run(*turn);
            }
        }
        return order;
    }

    char run(const bus::Turn& turn) {
        const bool from_client = turn.job != nullptr;
        const auto name =
            static_cast<char>(from_client ? '0' + turn.job->client : turn.request->to.number);
        scheduler.commit(turn, now);
        if (from_client) {
            jobs.take(*turn.job, now);
        } else if (auto& station = dynamic_cast<FakeStation&>(*turn.device->station);
                   !station.endless) {
            station.due = {.probe = now + 1h};
        }
        const bool replied = !turn.device->offline();
        const auto start = std::exchange(now, now + (replied ? exchange_time : settings.timeout));
        scheduler.spent(turn, from_client, replied, start, now);
        turn.device->count_try({replied ? bus::Outcome::replied : bus::Outcome::timeout},
                               settings.retries, start);
        return name;
    }

    TimePoint now{1h};
    bus::Settings settings;
    std::deque<FakeStation> stations;
    bus::DeviceTable devices;
    bus::JobQueue jobs;
    bus::Scheduler scheduler{settings, devices, jobs};
};

using Arrangement = std::function<void(FakeBus&)>;

TEST(Scheduler, ServesInTheDocumentedOrder) {
    const std::vector<std::tuple<const char*, Arrangement, const char*>> cases{
        {"the classes go from the highest to the lowest",
         [](FakeBus& line) {
             line.submit(1, 'z', Urgency::diagnostic);
             line.add('a', &DueTimes::animation);
             line.add_offline('b');
             line.add('c', &DueTimes::content).device->misses = 2;
             line.add('d', &DueTimes::poll);
             line.add('e', &DueTimes::timed_step);
             line.add('f', &DueTimes::content);
             line.add('g', &DueTimes::content).due.priority = 51;
         },
         "gfedcba1"},
        {"the content that has waited longest goes first",
         [](FakeBus& line) {
             line.add('a', &DueTimes::content, 1s);
             line.add('b', &DueTimes::content, 3s);
             line.add('c', &DueTimes::content, 2s);
         },
         "bca"},
        {"urgent content goes by its priority",
         [](FakeBus& line) {
             line.add('a', &DueTimes::content, 3s);
             line.add('b', &DueTimes::content, 2s).due.priority = 60;
             line.add('c', &DueTimes::content, 1s).due.priority = 100;
         },
         "cba"},
        {"one missed reply does not demote a station",
         [](FakeBus& line) {
             line.add('a', &DueTimes::poll);
             line.add('b', &DueTimes::content).device->misses = 1;
         },
         "ba"},
        {"the poll whose period ends first goes first",
         [](FakeBus& line) {
             line.add('a', &DueTimes::poll, 1s).due.poll_deadline = line.now + 2s;
             line.add('b', &DueTimes::poll);
             line.add('c', &DueTimes::poll).due.poll_deadline = line.now + 500ms;
         },
         "cba"},
        {"clients and displays alternate",
         [](FakeBus& line) {
             line.add('a', &DueTimes::content);
             line.add('b', &DueTimes::content);
             for (int count = 0; count < 3; ++count) {
                 line.submit(1, 'z');
             }
         },
         "1a1b1"},
        {"a client with many requests does not hold up another",
         [](FakeBus& line) {
             for (int count = 0; count < 3; ++count) {
                 line.submit(1, 'z');
             }
             line.now += 1ms;
             line.submit(2, 'z');
             line.now += 1ms;
         },
         "1211"},
        {"work that is not yet due waits",
         [](FakeBus& line) { line.add('a', &DueTimes::poll, -1s); }, ""},
    };
    for (const auto& [rule, arrange, expected] : cases) {
        FakeBus line;
        arrange(line);
        EXPECT_EQ(line.serve(), expected) << rule;
    }
}

TEST(Scheduler, NoClassStarvesBehindEndlessContent) {
    const std::vector<std::tuple<const char*, Arrangement, std::size_t>> cases{
        {"timed step", [](FakeBus& line) { line.add('b', &DueTimes::timed_step); }, 3},
        {"poll", [](FakeBus& line) { line.add('b', &DueTimes::poll); }, 12},
        {"retry", [](FakeBus& line) { line.add('b', &DueTimes::content).device->misses = 2; }, 32},
        {"probe", [](FakeBus& line) { line.add_offline('b'); }, 12},
        {"animation", [](FakeBus& line) { line.add('b', &DueTimes::animation); }, 16},
        {"diagnostic", [](FakeBus& line) { line.submit(1, 'z', Urgency::diagnostic); }, 16},
        {"content behind urgent content",
         [](FakeBus& line) {
             line.stations.front().due.priority = 100;
             line.add('b', &DueTimes::content);
         },
         8},
    };
    for (const auto& [name, arrange, frames_ahead] : cases) {
        FakeBus line;
        line.add('a', &DueTimes::content).endless = true;
        arrange(line);
        EXPECT_EQ(line.serve().find_first_not_of('a'), frames_ahead) << name;
    }
}

TEST(Scheduler, ADeviceThatOwesAReplyGetsOnlyARetryOfTheSameFrame) {
    // Each case gives what is served during the hold, and what is served after it.
    const std::vector<std::tuple<const char*, Arrangement, const char*, const char*>> cases{
        {"a new request waits", [](FakeBus&) {}, "", "a"},
        {"a retry goes", [](FakeBus& line) { line.stations[0].device->retry = 0; }, "a", ""},
        {"a retry whose frame has changed waits",
         [](FakeBus& line) {
             line.stations[0].device->retry = 0;
             line.stations[0].request.frame = modbus::rtu_frame('a', modbus::write_request(6, 43));
         },
         "", "a"},
        {"another device goes", [](FakeBus& line) { line.add('b', &DueTimes::poll); }, "b", "a"},
        {"a frame with no reply waits, because a late reply would destroy it",
         [](FakeBus& line) { line.add('b', &DueTimes::content).request.matcher = nullptr; }, "",
         "ba"},
        {"a client's request for another device passes its request for this one",
         [](FakeBus& line) {
             line.submit(1, 'a');
             line.submit(1, 'z');
         },
         "1", "a1"},
        {"no request passes a client's broadcast",
         [](FakeBus& line) {
             line.submit(1, 'a');
             line.jobs.push({1, modbus::rtu_broadcast(modbus::write_request(6, 1))}, line.now);
             line.submit(1, 'z');
         },
         "", "1a11"},
    };
    for (const auto& [rule, arrange, during, after] : cases) {
        FakeBus line;
        const auto hold_end = line.now + 400ms;
        const auto& station = line.add('a', &DueTimes::content);
        station.device->held_until = hold_end;
        station.device->held_frame = station.request.frame;
        line.scheduler.expect_late_reply(hold_end);
        arrange(line);
        EXPECT_EQ(line.serve(), during) << rule;
        EXPECT_EQ(line.scheduler.wake_at(), *after != '\0' ? hold_end : never) << rule;
        line.now = hold_end;
        EXPECT_EQ(line.serve(), after) << rule;
    }
}

TEST(Scheduler, ProbesGetATwentiethOfABusyLine) {
    FakeBus line;
    line.add('a', &DueTimes::content).endless = true;
    line.add_offline('b').endless = true;
    line.add_offline('c').endless = true;
    const auto start = line.now;
    const auto order = line.serve(3000);
    const auto first = std::ranges::count(order, 'b');
    const auto second = std::ranges::count(order, 'c');
    EXPECT_NEAR(to_seconds(line.settings.timeout * (first + second)) / to_seconds(line.now - start),
                0.05, 0.01);
    EXPECT_LE(std::abs(first - second), 1);
}

TEST(Scheduler, RequestsForAnOfflineDeviceAreRefusedOnlyOnABusyLine) {
    for (const auto& [busy, expected] : {std::pair{true, "1xxa"}, {false, "111"}}) {
        FakeBus line;
        line.add('a', busy ? &DueTimes::content : nullptr);
        line.add_offline('b').due.probe = line.now + 1h;
        for (int count = 0; count < 3; ++count) {
            line.submit(1, 'b');
        }
        EXPECT_EQ(line.serve(), expected);
    }
}

TEST(Scheduler, BroadcastsOnlyWhereThatIsSafeAndSooner) {
    const auto third = [](BroadcastEffect effect, int baud = 9600,
                          bus::Parity parity = {}) -> Arrangement {
        return [=](FakeBus& line) {
            auto& station = line.add('c');
            station.effect = effect;
            station.device->settings.serial = {baud, parity};
        };
    };
    // In each case, the stations a and b need the same frame.
    const std::vector<std::tuple<const char*, Arrangement, std::size_t>> cases{
        {"no other device", [](FakeBus&) {}, 2},
        {"a third needs the frame", third(BroadcastEffect::needed), 3},
        {"a third ignores the frame", third(BroadcastEffect::ignored), 2},
        {"a third shows the frame already", third(BroadcastEffect::already_shown), 2},
        {"a third must not get the frame", third(BroadcastEffect::unwanted), 0},
        {"a third hears only noise at its rate", third(BroadcastEffect::unwanted, 19200), 2},
        {"a third may misread the format", third(BroadcastEffect::needed, 9600, bus::Parity::even),
         0},
        {"an offline third must not get the frame",
         [](FakeBus& line) { line.add_offline('c').effect = BroadcastEffect::unwanted; }, 0},
        {"a reload has removed a third",
         [](FakeBus& line) { line.devices.detach(line.add('c').request.to); }, 0},
        {"only one of the two is online",
         [](FakeBus& line) { line.stations[1].device->health = bus::Health::offline; }, 0},
        {"other content would wait for the turnaround",
         [](FakeBus& line) { line.add('c', &DueTimes::content); }, 0},
        {"a late reply may come",
         [](FakeBus& line) { line.scheduler.expect_late_reply(line.now + 1s); }, 0},
        {"a reload is in progress", [](FakeBus& line) { line.scheduler.hold_broadcasts(true); }, 0},
        {"the config forbids broadcasts", [](FakeBus& line) { line.settings.broadcast = false; },
         0},
    };
    for (const auto& [situation, arrange, audience] : cases) {
        FakeBus line;
        line.add('a', &DueTimes::content).effect = BroadcastEffect::needed;
        line.add('b', &DueTimes::content).effect = BroadcastEffect::needed;
        arrange(line);
        const auto turn = line.scheduler.pick(line.now);
        ASSERT_TRUE(turn) << situation;
        EXPECT_THAT(line.scheduler.plan_broadcast(*turn, line.now), SizeIs(audience)) << situation;
    }
}

}  // namespace
}  // namespace signbus::test
