// A client that may only read must not learn a card's password, whatever the line does with it.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// A Kefa card with a password, a Modbus device beside it, and a client that traces their bus.
class BusSecrets : public testing::Test {
protected:
    BusSecrets() { reader.send(R"({"method": "bus.trace"})"); }

    /// Everything that the client can read about the bus.
    std::string readable() {
        for (const char* method : {"bus.list", "display.list"}) {
            reader.send(fmt::format(R"({{"id": 1, "method": "{}"}})", method));
        }
        rig.run(0ms);
        return reader.peer.output;
    }

    /// Changes the card's text, so that the gateway sends the password.
    void show_and_check() {
        for (const char* text : {"A", "B", "C"}) {
            rig.show("d1", fmt::format(R"({{"text": "{}"}})", text));
            for (int step = 0; step < 20; ++step) {
                rig.run(300ms);
                readable();
            }
        }
        const auto seen = readable();
        EXPECT_THAT(seen, HasSubstr("01 64 FF FF 00 2A 2A 2A"));
        // The last piece is the frame's checksum, at the end of a JSON string.
        for (const auto& piece : {std::string("QZX"), std::string("JWK"), ascii("QZX"),
                                  ascii("JWK"), login.substr(login.size() - 5) + '"'}) {
            EXPECT_EQ(seen.find(piece), std::string::npos) << piece;
        }
    }

    /// The card is gone, and the line brings back only what `change` makes of the password's frame.
    void echo_login(Duration delay, const std::function<std::string(std::string)>& change) {
        rig.script = [this, delay, change](const std::string& frame) {
            if (frame == login) {
                rig.inject(change(frame), delay);
            }
        };
    }

    const std::string login = rtu("01 64 FF FF 00 06 " + ascii("QZXJWK"));
    Rig rig{
        one_bus({kefa + ", password: QZXJWK, poll: 1s", any_modbus + ", lenient: true, poll: 1s"})};
    JsonClient reader{rig};
};

}  // namespace

TEST_F(BusSecrets, ATraceShowsAllButThePasswordAndItsChecksum) {
    rig.sim("password d1 QZXJWK");
    show_and_check();
    EXPECT_THAT(rig.take_sent(), testing::Contains(login));
    EXPECT_EQ(rig.get("d1")["delivery"], "confirmed");
    EXPECT_THAT(readable(), HasSubstr("01 64 FF FF 62"));
}

TEST_F(BusSecrets, ADamagedReplyIsReportedWithoutItsRequest) {
    rig.sim("bad-crc d1 on");
    rig.sim("echo ramp on");
    show_and_check();
    EXPECT_THAT(readable(), HasSubstr(R"("request":"01 64 FF FF 00 2A)"));
}

TEST_F(BusSecrets, ADamagedEchoIsNotShown) {
    echo_login(20ms, [](std::string frame) { return frame.replace(0, 2, "81"); });
    show_and_check();
    EXPECT_THAT(readable(), HasSubstr("hidden because this bus carries a password"));
}

TEST_F(BusSecrets, APieceOfAnEchoThatComesLateIsNotShown) {
    echo_login(900ms, [](const std::string& frame) { return frame.substr(27); });
    show_and_check();
}

TEST_F(BusSecrets, ALateEchoIsNotShownAsTheReplyOfAnotherDevice) {
    rig.script = [this](const std::string& frame) {
        if (frame.starts_with("02")) {
            rig.inject(login, 30ms);
        }
    };
    rig.modbus(2, "03 0000 0001");
    show_and_check();
    EXPECT_EQ(to_json(rig.call("bus.diagnose", R"({"bus": "ramp"})")).find(ascii("QZX")),
              std::string::npos);
}

TEST(BusSecretsInAReply, AWholeCopyIsMasked) {
    bus::Secrets secrets;
    secrets.note_sent({.frame = from_hex("01 02 AA BB CC"), .secret_from = 2});
    auto reply = from_hex("00 01 02 AA BB CC 77");
    secrets.mask_copies(reply);
    EXPECT_EQ(hex(reply), "00 01 02 2A 2A 2A 2A");
}

}  // namespace signbus::test
