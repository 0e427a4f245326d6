// The limit on the sum of the input that a listener holds, and what the sessions count towards it.
#include "signbus/net/input_budget.hpp"

#include <list>

#include "support/web.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

class InputBudget : public testing::Test {
protected:
    static constexpr std::size_t kibibyte = 1024;

    struct Holder {
        explicit Holder(net::InputBudget& budget)
            : share(
                  budget, [this] { return size; },
                  [this](const Error& cause) {
                      size = 0;
                      error = cause.what();
                  }) {}

        std::size_t size = 0;
        std::string error;
        net::InputBudget::Share share;
    };

    void grow(Holder& holder, std::size_t size) {
        holder.size = size;
        holder.share.update();
        clock.run(0ms);
    }
    Holder& add(std::size_t size) {
        grow(holders.emplace_back(budget), size);
        return holders.back();
    }
    std::size_t total() const {
        std::size_t sum = 0;
        for (const auto& holder : holders) {
            sum += holder.size;
        }
        return sum;
    }

    VirtualClock clock;
    net::InputBudget budget{clock};
    std::list<Holder> holders;
};

/// A request of 40 kB, which takes about twenty times as much memory once it is parsed.
std::string request_with_many_values() {
    std::string zeros;
    for (int count = 0; count < 20'000; ++count) {
        zeros += "0,";
    }
    return fmt::format(R"({{"id": 2, "method": "system.info", "params": {{"x": [{}0]}}}})", zeros);
}

}  // namespace

TEST_F(InputBudget, ThoseWhoHoldTheMostLoseAndAreToldWhy) {
    const auto& small = add(kibibyte);
    const auto& largest = add(1000 * kibibyte);
    for (int count = 0; count < 250; ++count) {
        add(900 * kibibyte);
        EXPECT_LE(total(), net::InputBudget::limit + (900 * kibibyte));
    }
    EXPECT_GT(total(), net::InputBudget::limit - (900 * kibibyte));
    EXPECT_EQ(small.error, "");
    EXPECT_THAT(largest.error, AllOf(HasSubstr("16 MiB"), HasSubstr("1000 KiB")));
}

TEST_F(InputBudget, OneLargeRequestGetsThroughThoughManySmallerOnesFillTheBudget) {
    for (int count = 0; count < 256; ++count) {
        add(64 * kibibyte);
    }
    auto& large = add(0);
    for (std::size_t size = 0; size <= 1024 * kibibyte; size += 4 * kibibyte) {
        grow(large, size);
        EXPECT_EQ(add(100).error, "");
    }
    EXPECT_EQ(large.error, "");
}

TEST_F(InputBudget, InputThatHasBeenServedOrWhoseClientHasLeftCostsNobodyAnything) {
    const auto& waiting = add(1000 * kibibyte);
    for (int count = 0; count < 100; ++count) {
        add(900 * kibibyte).size = 0;
        add(900 * kibibyte);
        holders.pop_back();
    }
    EXPECT_EQ(waiting.error, "");
}

TEST(HeldInput, AJsonRequestCountsFromItsFirstByteUntilItIsAnswered) {
    Rig rig(one_bus({zhongsheng}));
    Reply finish_reload;
    rig.json_settings.reload = [&](Reply done) { finish_reload = std::move(done); };
    JsonClient client(rig);
    client.send(R"([{"id": 1, "method": "system.reload"},)" + request_with_many_values());
    EXPECT_GT(client.session.held_input(), 40'000);
    client.send("]");
    rig.run(1s);
    EXPECT_GT(client.session.held_input(), 20'000 * sizeof(Value));
    finish_reload(Object{}, nullptr);
    rig.run(1s);
    EXPECT_THAT(client.peer.take_json(), SizeIs(1));
    EXPECT_EQ(client.session.held_input(), 0);
}

TEST(HeldInput, LongIdsOfWaitingRequestsHoldUpFurtherOnes) {
    Rig rig(one_bus({zhongsheng}));
    rig.disk_time = 1min;
    JsonClient client(rig);
    for (int count = 0; count < 20 && client.session.wants_input(); ++count) {
        client.send(fmt::format(
            R"({{"id": "{}", "method": "display.show", "params": {{"display": "d1", "content": {{"number": {}}}, "wait": true}}}})",
            std::string(500'000, 'x'), count));
        rig.run(1ms);
    }
    EXPECT_FALSE(client.session.wants_input());
    EXPECT_LT(client.session.held_input(), 3'000'000);
    rig.run(5min);
    EXPECT_EQ(client.session.held_input(), 0);
}

TEST(HeldInput, AnHttpBodyCountsUntilItIsAnsweredOrRefused) {
    Web web(one_bus({zhongsheng}, "", http_with_tokens()));
    WebClient client(web);
    const auto request = post_text("/rpc", request_with_many_values());
    client.send(request.substr(0, request.size() - 1));
    EXPECT_GT(client.session.held_input(), 40'000);
    EXPECT_EQ(client.ask("}").status, 200);
    EXPECT_EQ(client.session.held_input(), 0);

    client.send("POST /rpc HTTP/1.1\r\nTransfer-Encoding: chunked\r\n" + bearer("write") +
                json_header + "\r\n");
    EXPECT_EQ(client.ask("200000\r\n" + std::string(1'100'000, ' ')).status, 413);
    EXPECT_EQ(client.session.held_input(), 0);
}

TEST(HeldInput, AnUnfinishedModbusRequestCounts) {
    Rig rig(one_bus({zhongsheng}));
    ModbusClient tcp(rig);
    RtuClient serial(rig);
    tcp.send_hex("0001 0000 0006 FF 03");
    serial.send_hex("FF 03 00");
    EXPECT_EQ(tcp.session.held_input(), 8);
    EXPECT_EQ(serial.session.held_input(), 3);
}

}  // namespace signbus::test
