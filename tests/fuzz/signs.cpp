// What text cards answer, and what a profile's file holds.
#include <boost/crc.hpp>

#include "signbus/profiles/catalogue.hpp"
#include "targets.hpp"

namespace signbus::test::fuzz {
namespace {

/// It has a good CRC, unless it holds a byte that needs escaping.
Bytes onbon_reply(ByteView request, ByteView body) {
    Bytes packet = from_hex("0080 0100 000000000000 FE02 0000");
    append(packet, !body.empty() && body[0] == 0xA0
                       ? body.first(std::min<std::size_t>(body.size(), 2))
                       : request.subspan(22, 2));
    append(packet, body);
    boost::crc_16_type crc;
    crc.process_bytes(packet.data(), packet.size());
    append_low_first(packet, crc.checksum(), 2);
    packet.insert(packet.begin(), 0xA5);
    packet.push_back(0x5A);
    return packet;
}

}  // namespace

/// Each line of the input answers one frame, for an Onbon or a Kefa card as the first byte says.
void cards(ByteView input) {
    if (input.empty()) {
        return;
    }
    static const Texts sites{
        one_bus({onbon + ", poll: 100ms, brightness: 9, idle: {text: A}"}),
        one_bus({onbon + ", poll: 100ms, idle: {pages: [{text: ß, seconds: 0.5}, {text: A}]}"}),
        one_bus({kefa + ", poll: 100ms, password: '123456', idle: {text: A}"})};
    const auto kind = input[0] % sites.size();
    Rig rig(sites[kind], 0s);
    const auto answers = split(text_of(input.subspan(1)), '\n');
    std::size_t used = 0;
    rig.script = [&](const std::string& frame) {
        const auto whole = bytes_of(answers[used++ % answers.size()]);
        const auto answer = whole.first(std::min<std::size_t>(whole.size(), 200));
        rig.inject(used % 5 == 0
                       ? hex(answer)
                       : (kind < 2 ? hex(onbon_reply(from_hex(frame), answer))
                                   : test::rtu(fmt::format("{}{:02X}{}", frame.substr(0, 14),
                                                           answer.size(), hex(answer)))),
                   20ms + (static_cast<int>(frame.size()) * 350us));
    };
    rig.run(4s);
    require(rig.get("d1")["name"] == "d1");
}

/// Whatever passes the check must run, and refuse with a reason what it can't show.
void profile(ByteView input) {
    const auto loaded = profiles::parse("own", text_of(input));
    require(loaded.family || !loaded.diagnostics.empty());
    for (const auto& problem : loaded.diagnostics) {
        require(!find_bad_utf8(problem.message));
    }
    if (!loaded.family || profiles::profile_of(*loaded.family)->is_module()) {
        return;
    }
    Rig rig(one_bus({}), 0s);
    auto& display = rig.config.site.displays.emplace_back();
    display.name = "d1";
    display.bus = "ramp";
    display.family = loaded.family;
    display.address = loaded.family->max_address;
    const auto device = sim::make_device(rig.clock, display, {});
    rig.world.line("ramp").add(*device);
    rig.restart();
    for (const char* content :
         {R"({"number": -1.5})", R"({"number": 999999})", R"({"text": "A\n车"})",
          R"({"text": "1", "blink": true})", R"({"blank": true})"}) {
        require(rig.show("d1", content) != "internal");
        rig.run(300ms);
        require(rig.call("display.preview", R"({"display": "d1"})")["data"]["reason"] !=
                "internal");
        device->sketch();
    }
    rig.kill();
}

}  // namespace signbus::test::fuzz
