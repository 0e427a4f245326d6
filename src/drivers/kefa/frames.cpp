#include "frames.hpp"

#include "signbus/modbus/rtu.hpp"

namespace signbus::drivers::kefa {
namespace {

enum Code : std::uint8_t {
    connect_code = 0x00,
    clock_code = 0x05,
    address_code = 0x07,
    brightness_code = 0x0C,
    relay_code = 0x0F,
    voice_code = 0x30,
    stop_voice_code = 0x31,
    line_code = 0x62,
    inputs_code = 0xD5,
};

/// The head is the address, the version, FF FF for "the only packet", and the command. A reply
/// repeats the head.
constexpr std::size_t head_size = 5;
constexpr std::size_t framing = head_size + 3;

bus::Match match_reply(ByteView request, ByteView heard) {
    using Kind = bus::Match::Kind;
    bus::Match best;
    for (std::size_t offset = 0; offset < heard.size(); ++offset) {
        const auto rest = heard.subspan(offset);
        const auto known = std::min(rest.size(), head_size);
        if (!same(rest.first(known), request.first(known))) {
            continue;
        }
        if (rest.size() <= head_size || rest.size() < framing + rest[head_size]) {
            best.kind = Kind::partial;
            continue;
        }
        // A request has the same form as a reply, so the echo of the request must be skipped.
        const auto frame = rest.first(framing + rest[head_size]);
        if (!modbus::crc_ok(frame)) {
            best.bad_crc = true;
        } else if (frame.size() > framing && !same(frame, request)) {
            return {Kind::complete, offset, frame.size()};
        }
    }
    return best;
}

bus::Request request(int address, Code code, ByteView data = {}) {
    Bytes rest{version, 0xFF, 0xFF, code, low_byte(data.size())};
    append(rest, data);
    return {.to = {address_space, address},
            .frame = modbus::rtu_frame(address, rest),
            .matcher = match_reply,
            .reply_size = framing + 10};
}

}  // namespace

bus::Request show_line(int address, const Line& line) {
    constexpr std::uint8_t font_16 = 3;
    constexpr std::uint8_t for_ever = 0;
    const auto part = [&](content::Color color) {
        return low_byte(line.color == color || line.color == content::Color::yellow ? 0xFF : 0);
    };
    Bytes data{low_byte(line.row), line.effect, line.speed, low_byte(line.holds ? 0xFF : 0),
               line.stay};
    // The text leaves at once, as in the manual's example.
    append(data,
           Bytes{0, 1, font_16, for_ever, part(content::Color::red), part(content::Color::green)});
    // These zeros mean no blue, a spare byte, and a black background.
    data.resize(data.size() + 6);
    append_low_first(data, line.text.size(), 2);
    append(data, bytes_of(line.text));
    return request(address, line_code, data);
}

bus::Request connect(int address, std::string_view password) {
    auto login = request(address, connect_code, bytes_of(password));
    login.secret_from = head_size;
    return login;
}

bus::Request read_inputs(int address) { return request(address, inputs_code); }

bus::Request set_brightness(int address, int percent) {
    return request(address, brightness_code, Bytes{low_byte(std::max(percent, 10))});
}

bus::Request set_clock(int address, WallTime time) {
    const auto local = local_time(time);
    Bytes data;
    append_low_first(data, local.tm_year + 1900, 2);
    for (const int part : {local.tm_mon + 1, local.tm_mday, local.tm_wday + 1, local.tm_hour,
                           local.tm_min, local.tm_sec}) {
        data.push_back(low_byte(part));
    }
    return request(address, clock_code, data);
}

bus::Request set_address(int address, int to) {
    return request(address, address_code, Bytes{low_byte(to)});
}

bus::Request speak(int address, std::string_view text, bool interrupts) {
    Bytes data{low_byte(interrupts ? 2 : 1)};
    append(data, bytes_of(text));
    return request(address, voice_code, data);
}

bus::Request stop_speaking(int address) { return request(address, stop_voice_code); }

bus::Request light_green(int address, int seconds) {
    constexpr std::uint8_t traffic_light = 0;  // Every other channel moves the barrier.
    return request(address, relay_code, Bytes{traffic_light, 1, 0, 0, 0, low_byte(seconds)});
}

Verdict check_reply(const bus::Result& result) {
    const auto code = result.reply.at(head_size - 1);
    const auto error = result.reply.at(head_size + 1);
    if (error == 0) {
        return {};
    }
    return {
        Verdict::Kind::refused,
        code == connect_code
            ? R"(the card refused its "password")"
            : fmt::format(
                  R"(the card refused command {:02X} with code {}; if it is locked, give its "password")",
                  code, error)};
}

}  // namespace signbus::drivers::kefa
