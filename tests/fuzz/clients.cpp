// What comes from clients and files.
#include "signbus/base/base64.hpp"
#include "signbus/base/json.hpp"
#include "targets.hpp"

namespace signbus::test::fuzz {

void mbap(ByteView input) {
    Rig rig(every_family(), 0s);
    ModbusClient client(rig);
    for (std::size_t at = 0; at < input.size() && !client.peer.closed; at += 50) {
        client.session.receive(input.subspan(at, std::min<std::size_t>(50, input.size() - at)));
    }
    rig.run(100ms);
    ByteView replies = bytes_of(client.peer.output);
    while (const auto reply = modbus::take_adu(replies)) {
        require(reply->pdu.size() >= 2);
    }
    require(replies.empty());
}

/// Each line of the input gets a right CRC, unless it starts with a zero.
void rtu_stream(ByteView input) {
    static const auto yaml = one_bus({zhongsheng, any_modbus + ", lenient: true"}, "",
                                     "rtu_over_tcp: {default_bus: ramp, forward_broadcasts: true}");
    Rig rig(yaml, 0s);
    RtuClient client(rig);
    for (const auto& line : split(text_of(input), '\n')) {
        client.send_hex(line.starts_with('\0') ? ascii(line.substr(1)) : test::rtu(ascii(line)));
        rig.run(line.size() % 4 * 40ms);
        require(client.peer.output.empty() || client.peer.output.size() >= 5);
        client.peer.output.clear();
    }
    client.session.end_of_input();
    rig.run(100ms);
}

/// Writes to a sign's block, each as an offset, a count, a pause and the values.
void pieces(ByteView input) {
    static const Texts sites{
        one_bus({guidance}),
        one_bus({guidance}, "", "modbus_tcp: {text_order: low-first, text_encoding: utf-8}"),
        one_bus({guidance}, "", "modbus_tcp: {text_order: one-per-register}")};
    Rig rig(sites[input.size() % sites.size()], 0s);
    for (int writes = 0; input.size() >= 5 && writes < 40; ++writes) {
        const int address = 10000 + (input[0] % 66);
        const auto count = std::min<std::size_t>(1 + (input[1] % 6), (input.size() - 3) / 2);
        const auto values = input.subspan(3, count * 2);
        const auto reply =
            rig.modbus(255, hex(count == 1 ? modbus::write_request(address, word_at(values, 0))
                                           : modbus::write_request(address, to_words(values))));
        require(!reply.ends_with(" 04") || reply.size() > 5);
        if (reply.size() > 5 && address >= 10016 && address + count <= 10064) {
            require(rig.modbus(255, hex(modbus::read_request(address, static_cast<int>(count))))
                        .ends_with(hex(values)));
        }
        rig.run(input[2] * 3ms);
        input = input.subspan(3 + values.size());
    }
    rig.restart();
}

void json(ByteView input) {
    Rig rig(every_family(), 0s);
    rig.json_settings.reload = [](const Reply& done) { done(Object{}, nullptr); };
    JsonClient client(rig);
    client.session.receive(input);
    client.session.end_of_input();
    rig.run(100ms);
    for (const auto& reply : client.peer.take_json()) {
        require(reply.get<List>() != nullptr || reply["jsonrpc"] == "2.0");
    }
    require(client.peer.output.empty() &&
            to_json(rig.call("display.list")).find(R"("reason":"internal")") == std::string::npos);
    rig.restart();
}

void config(ByteView input) {
    // Keys that name files would read this machine's.
    for (const char* key : {"_file", "tls", "font", "time_zone", "profiles"}) {
        if (text_of(input).find(key) != std::string_view::npos) {
            return;
        }
    }
    const auto loaded = signbus::config::parse(text_of(input));
    require(loaded.config || !loaded.diagnostics.empty());
    for (const auto& problem : loaded.diagnostics) {
        require(!find_bad_utf8(problem.message));
    }
    if (loaded.config) {  // whatever passes the check must run
        Rig rig(std::string(text_of(input)), 50ms);
        require(rig.call("display.list").items().size() == loaded.config->site.displays.size());
    }
}

/// Text stays text: whatever it holds, no display changes its address or writes its flash.
void text(ByteView input) {
    if (input.empty() || find_bad_utf8(text_of(input.subspan(1)))) {
        return;
    }
    Rig rig(every_family(), 0s);
    const auto name = fmt::format("d{}", 1 + (input[0] % 11));
    const auto content = to_json(Object{{"text", text_of(input.subspan(1))},
                                        {"effect", content::effect_names()[input[0] / 11 % 7]}});
    require(rig.show(name, content) != "internal");
    rig.run(700ms);
    for (const auto& [other, device] : rig.world.devices()) {
        require(device->flash_writes == 0 && Value(device->details())["markup"].integer() == 0);
    }
    require(rig.breaches() == 0);
}

void image(ByteView input) {
    try {
        const content::Image decoded(to_base64(input), false);
        require(decoded.width() * decoded.height() <= content::Image::max_pixels);
    } catch (const Error& error) {
        require(error.reason() == Reason::bad_image);
    }
}

}  // namespace signbus::test::fuzz
