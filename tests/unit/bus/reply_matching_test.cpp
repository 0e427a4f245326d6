// How a reply is found among the bytes heard. libmodbus wrote every whole frame here, with its CRC.
#include "signbus/bus/exchange.hpp"
#include "signbus/modbus/rtu.hpp"
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

namespace wire {
const std::string read = "11 03 00 6B 00 03 76 87 ";
const std::string values = "11 03 06 02 2B 00 00 00 64 C8 BA ";
const std::string damaged = "11 03 06 02 2B 00 00 00 65 C8 BA ";
const std::string cut_short = "11 03 06 02 2B ";
const std::string exception = "11 83 02 C1 34 ";
const std::string other_address = "12 03 06 02 2B 00 00 00 64 DC 4A ";
const std::string other_function = "11 04 06 02 2B 00 00 00 64 89 5C ";
const std::string other_length = "11 03 04 02 2B 00 00 9A 42 ";
/// The data of this reply looks like the frame `exception`.
const std::string nested = "11 03 06 11 83 02 C1 34 00 EC AE ";
/// The reply to function 06 is a copy of the request.
const std::string write_one = "11 06 00 01 00 03 9A 9B ";
const std::string write_two = "11 10 00 01 00 02 04 00 0A 01 02 C6 F0 ";
const std::string wrote_two = "11 10 00 01 00 02 12 98 ";
const std::string wrote_elsewhere = "11 10 00 02 00 02 E2 98 ";
}  // namespace wire

TEST(ReplyMatching, FindsTheReplyByAddressFunctionLengthAndCrc) {
    using Kind = bus::Match::Kind;
    struct Case {
        const char* name;
        std::string request;
        std::string heard;
        bus::Match expected;
    };
    const std::vector<Case> cases{
        {"the reply", wire::read, wire::values, {Kind::complete, 0, 11}},
        {"stray bytes around it",
         wire::read,
         "00 FF " + wire::values + "00",
         {Kind::complete, 2, 11}},
        {"a stray byte like the address",
         wire::read,
         "11 " + wire::values,
         {Kind::complete, 1, 11}},
        {"after a damaged copy",
         wire::read,
         wire::damaged + wire::values,
         {Kind::complete, 11, 11}},
        {"an exception", wire::read, wire::exception, {Kind::complete, 0, 5}},
        {"an exception to another function", wire::read, "11 84 02 C3 04", {}},
        {"nothing", wire::read, "", {}},
        {"the start of the reply", wire::read, wire::cut_short, {Kind::partial}},
        {"a damaged reply", wire::read, wire::damaged, {.bad_crc = true}},
        {"another address", wire::read, wire::other_address, {}},
        {"another function", wire::read, wire::other_function, {}},
        {"another length", wire::read, wire::other_length, {}},
        {"data that looks like a frame", wire::read, wire::nested, {Kind::complete, 0, 11}},
        {"the start of such data",
         wire::read,
         "11 03 06 " + wire::exception,
         {Kind::if_silent, 3, 5}},
        {"19 coils in 3 bytes",
         "11 01 00 13 00 13 8E 92",
         "11 01 03 CD 6B 05 40 12",
         {Kind::complete, 0, 8}},
        {"a write of one register", wire::write_one, wire::write_one, {Kind::complete, 0, 8}},
        {"a write of another value", wire::write_one, "11 06 00 01 00 04 DB 59", {}},
        {"a write of two registers", wire::write_two, wire::wrote_two, {Kind::complete, 0, 8}},
        {"a write of other registers", wire::write_two, wire::wrote_elsewhere, {}},
        {"a function of unknown length",
         "11 41 CD D0",
         "11 41 AA BB CC 9E BA FF",
         {Kind::if_silent, 0, 7}},
    };
    for (const auto& [name, request, heard, expected] : cases) {
        const auto match = modbus::match_reply(from_hex(request), from_hex(heard));
        EXPECT_EQ(std::tie(match.kind, match.offset, match.size, match.bad_crc),
                  std::tie(expected.kind, expected.offset, expected.size, expected.bad_crc))
            << name;
    }
}

TEST(ReplyMatching, SaysWhyAReplyDoesNotFit) {
    const std::vector<std::array<std::string, 3>> cases{
        {wire::read, wire::other_address, "comes from address 18"},
        {wire::read, wire::other_function, "has function 04, not 03"},
        {wire::read, wire::other_length, "has 4 bytes of data, not 6"},
        {wire::read, wire::cut_short, "is cut short or damaged"},
        {wire::write_two, wire::wrote_elsewhere,
         "does not repeat the register and the value or count"},
        {wire::read, "FF 00 FF 00 FF", ""},
    };
    for (const auto& [request, heard, expected] : cases) {
        const auto found = modbus::find_unexpected_reply(from_hex(request), from_hex(heard));
        EXPECT_EQ(found ? found->reason : "", expected);
    }
}

struct ExchangeCase {
    const char* name;
    std::string request;
    std::string heard;
    bus::Outcome outcome;
    std::string reply;
    std::size_t stray_bytes = 0;
    bus::Echo echo = bus::Echo::absent;
    bool lenient = false;
    bus::Exchange::Sender sender = bus::Exchange::Sender::addressee;
};

/// Gives the exchange the bytes in pieces of this size, until it has a result.
bus::Result run_exchange(const ExchangeCase& one, std::size_t piece) {
    const auto frame = from_hex(one.request);
    bus::Exchange exchange(
        modbus::rtu_request(frame[0], modbus::pdu_of(frame)), {TimePoint(1h), 1ms, 4ms, 200ms},
        {one.echo, one.lenient, true, [&](int, ByteView) { return one.sender; }});
    EXPECT_EQ(exchange.request().frame, frame);
    const auto heard = from_hex(one.heard);
    auto now = exchange.frame_end();
    for (std::size_t at = 0; at < heard.size() && !exchange.result(now); at += piece) {
        now += 1ms;
        exchange.hear(ByteView(heard).subspan(at, std::min(piece, heard.size() - at)), now);
    }
    return exchange.result(std::max(now, exchange.deadline())).value();
}

TEST(Exchange, EndsTheSameWhetherBytesComeTogetherOrOneByOne) {
    using bus::Echo;
    using bus::Outcome;
    using Sender = bus::Exchange::Sender;
    const std::vector<ExchangeCase> cases{
        {"the reply", wire::read, wire::values, Outcome::replied, wire::values},
        {"an exception", wire::read, wire::exception, Outcome::replied, wire::exception},
        {"stray bytes first", wire::read, "00 FF " + wire::values, Outcome::replied, wire::values,
         2},
        {"data that looks like a frame", wire::read, wire::nested, Outcome::replied, wire::nested},
        {"silence", wire::read, "", Outcome::timeout, ""},
        {"only noise", wire::read, "FF 00", Outcome::timeout, "FF 00", 2},
        {"a damaged reply", wire::read, wire::damaged, Outcome::bad_crc, wire::damaged, 11},
        {"a partial reply", wire::read, wire::cut_short, Outcome::bad_reply, wire::cut_short},
        {"another address", wire::read, wire::other_address, Outcome::bad_reply,
         wire::other_address},
        {"another function", wire::read, wire::other_function, Outcome::bad_reply,
         wire::other_function},
        {"another length", wire::read, wire::other_length, Outcome::bad_reply, wire::other_length},
        {"another device's late reply", wire::read, wire::other_address, Outcome::timeout,
         wire::other_address, 11, Echo::absent, false, Sender::late},
        {"a late reply, and then the reply", wire::read, wire::other_address + wire::values,
         Outcome::replied, wire::values, 11},
        {"an unexpected echo", wire::read, wire::read + wire::values, Outcome::replied,
         wire::values},
        {"an echo, and silence", wire::read, wire::read, Outcome::timeout, "", 0, Echo::heard},
        {"function 06 without an echo", wire::write_one, wire::write_one, Outcome::replied,
         wire::write_one},
        {"function 06 with an echo", wire::write_one, wire::write_one + wire::write_one,
         Outcome::replied, wire::write_one, 0, Echo::heard},
        {"only the echo of function 06", wire::write_one, wire::write_one, Outcome::timeout, "", 0,
         Echo::heard},
        {"a device that repeats a write", wire::write_two, wire::write_two, Outcome::bad_reply,
         wire::write_two},
        {"a lenient device's odd reply to a write", wire::write_two, wire::wrote_elsewhere,
         Outcome::replied, wire::wrote_elsewhere, 0, Echo::absent, true},
        {"a lenient device's odd values", wire::read, wire::other_length, Outcome::bad_reply,
         wire::other_length, 0, Echo::absent, true},
    };
    for (const auto& one : cases) {
        for (const std::size_t piece : {1, 256}) {
            SCOPED_TRACE(fmt::format("{}, in pieces of {}", one.name, piece));
            const auto result = run_exchange(one, piece);
            EXPECT_EQ(result.outcome, one.outcome);
            EXPECT_EQ(hex(result.reply), raw(one.reply));
            EXPECT_EQ(result.stray_bytes, one.stray_bytes);
        }
    }
}

TEST(Exchange, TheTimeoutIsOnlyForTheStartOfTheReply) {
    bus::Exchange exchange(modbus::rtu_request(0x11, modbus::read_request(0x6B, 3)),
                           {TimePoint(1h), 1ms, 4ms, 200ms}, {});
    const auto timeout = exchange.frame_end() + 200ms;
    EXPECT_FALSE(exchange.result(timeout));
    EXPECT_TRUE(exchange.result(timeout + 1ms));

    // A USB adapter may pause for 16 ms in the middle of the reply.
    const auto reply = from_hex(wire::values);
    exchange.hear(ByteView(reply).first(4), timeout);
    EXPECT_FALSE(exchange.result(timeout + 16ms));
    exchange.hear(ByteView(reply).subspan(4), timeout + 16ms);
    EXPECT_EQ(exchange.result(timeout + 16ms).value().reply, reply);
}

}  // namespace
}  // namespace signbus::test
