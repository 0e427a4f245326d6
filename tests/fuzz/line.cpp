// What comes from the line.
#include "signbus/modbus/describe.hpp"
#include "targets.hpp"

namespace signbus::test::fuzz {

/// The input is a length, a request's PDU, and then what is heard. Half get a right CRC.
void rtu(ByteView input) {
    if (input.size() < 2 || input[0] == 0 || input[0] > modbus::max_pdu ||
        input[0] >= input.size()) {
        return;
    }
    const bool lenient = input.size() % 5 == 0;
    const auto request = modbus::rtu_relay(1, input.subspan(1, input[0]));
    const auto rest = input.subspan(1 + input[0]);
    const auto heard = rest.size() % 2 == 0 || rest.size() > 300 ? Bytes(rest.begin(), rest.end())
                                                                 : from_hex(test::rtu(hex(rest)));
    bus::Exchange exchange(
        request, {TimePoint{}, 1ms, 4ms, 200ms},
        {static_cast<bus::Echo>(input.size() % 3), lenient, input.size() % 7 == 0,
         [](int, ByteView) { return bus::Exchange::Sender::addressee; }});
    for (std::size_t at = 0; at < heard.size(); at += 7) {
        exchange.hear(ByteView(heard).subspan(at, std::min<std::size_t>(7, heard.size() - at)),
                      TimePoint{1ms});
    }
    const auto result = *exchange.result(exchange.deadline());
    require(result.outcome != bus::Outcome::bad_reply || !result.complaint.empty());
    if (result.outcome != bus::Outcome::replied) {
        return;
    }
    const auto& reply = result.reply;
    require(hex(reply) == test::rtu(hex(ByteView(reply).first(reply.size() - 2))));
    require(reply.size() <= 257 && !modbus::describe_frame(reply, false).empty() &&
            !modbus::describe_frame(request.frame, true).empty());
    const auto size = modbus::reply_size(modbus::pdu_of(request.frame));
    require(lenient || (reply[0] == 1 && (reply[1] | 0x80) == (request.frame[1] | 0x80) &&
                        (reply[1] >= 0x80 || !size || reply.size() == *size + 3)));
}

/// The input is a length, a request's PDU, and then what the far end sends.
void mbap_reply(ByteView input) {
    if (input.empty() || input[0] == 0 || input[0] >= input.size()) {
        return;
    }
    const auto stream = input.subspan(1 + input[0]);
    if (const auto reply = modbus::find_mbap_reply(
            input.size() % 2 == 0 ? std::optional<std::uint16_t>(1) : std::nullopt,
            input.subspan(1, input[0]), stream)) {
        require(!reply->pdu.empty() && reply->pdu.size() + 7 <= stream.size());
        require(!modbus::describe_frame(modbus::rtu_frame(1, reply->pdu), false).empty());
    }
}

/// Each line of the input answers one frame, for a terminal or a guidance sign as the first byte
/// says.
void terminal(ByteView input) {
    if (input.empty()) {
        return;
    }
    static const Texts sites{
        one_bus({dwin + ", keypad: true, idle: {text: A}"}),
        one_bus({dwin + ", keypad: true, replies: bare"}),
        one_bus({guidance +
                 ", poll: 100ms, idle: {text: A, bands: [{from: 0, count: 9, color: red}]}"})};
    const auto kind = input[0] % sites.size();
    Rig rig(sites[kind], 0s);
    const auto answers = split(text_of(input.subspan(1)), '\n');
    std::size_t used = 0;
    rig.script = [&](const std::string& frame) {
        const auto answer = bytes_of(answers[used++ % answers.size()]);
        Bytes data(answer.begin(), answer.end());
        const auto request = from_hex(frame);
        if (kind == 2 &&
            request[1] == 3) {  // well framed, so that the driver must make sense of it
            data.resize(request[5] * 2);
            rig.inject(test::rtu(fmt::format("0103{:02X}{}", data.size(), hex(data))), 20ms);
        } else {
            rig.inject(kind == 2 ? test::rtu(frame.substr(0, 17))
                                 : (kind == 0 && used % 3 != 0 ? frame : "") + hex(data),
                       20ms);
        }
    };
    rig.run(1500ms);
    require(rig.get("d1")["name"] == "d1");
    require(rig.modbus(255, "03 2710 0064").starts_with("03 C8"));
    require(rig.call("display.preview", R"({"display": "d1"})").find("text") != nullptr ||
            kind == 2);
}

}  // namespace signbus::test::fuzz
