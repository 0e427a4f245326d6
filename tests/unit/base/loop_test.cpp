// What an exception that escapes a handler leads to.
#include <sys/socket.h>

#include "signbus/net/server.hpp"
#include "signbus/net/socket.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

class Faulty final : public net::Session {
public:
    Faulty(net::Loop& loop, int& ended) : loop_(loop), ended_(ended) {}
    ~Faulty() override {
        ++ended_;
        loop_.stop();
    }
    void receive(ByteView /*bytes*/) override { throw std::out_of_range("a bug"); }
    void end_of_input() override {}

private:
    net::Loop& loop_;
    int& ended_;
};

}  // namespace

TEST(Loop, AFaultInASessionCostsOnlyItsConnection) {
    net::Loop loop;
    int ended = 0;
    const net::Server server(loop, "test", {.listen = {"127.0.0.1", 0}},
                             [&](net::Peer&) { return std::make_unique<Faulty>(loop, ended); });
    for (int client = 1; client <= 2; ++client) {
        const auto socket = net::connect_to(server.endpoint());
        ASSERT_EQ(send(socket.get(), "x", 1, 0), 1);
        EXPECT_TRUE(loop.run_guarded([&] { loop.stop(); }));
        EXPECT_EQ(ended, client);
    }
}

TEST(Loop, AnyOtherFaultWindsDownWithTimersStillRunning) {
    net::Loop loop;
    Timer faulty(loop, [] { throw std::out_of_range("a bug"); });
    Timer tidied(loop, [&] { loop.stop(); });
    faulty.set_after(0s);
    EXPECT_FALSE(loop.run_guarded([&] { tidied.set_after(1ms); }));
    EXPECT_EQ(tidied.when(), never);

    faulty.set_after(0s);
    EXPECT_THROW(loop.run_guarded([&] { faulty.set_after(0s); }), std::out_of_range);
}

TEST(Loop, SoDoesAFaultInOneOfASessionsLaterTurns) {
    Rig rig(one_bus({zhongsheng}), 2s, {.slice = 0s, .rest = 1ms});
    JsonClient json(rig);
    ModbusClient scada(rig);
    json.send(R"({"id": 1, "method": "zone.list"})");
    scada.send_hex("0001 0000 0006 FF 03 0000 0001  0002 0000 0006 FF 03 0000 0001");
    json.peer.on_resume = scada.peer.on_resume = [] { throw std::out_of_range("a bug"); };
    rig.run(1s);
    EXPECT_TRUE(json.peer.closed);
    EXPECT_TRUE(scada.peer.closed);
}

}  // namespace signbus::test
