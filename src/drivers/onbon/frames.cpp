#include "frames.hpp"

#include <algorithm>
#include <map>

#include <boost/crc.hpp>

namespace signbus::drivers::onbon {
namespace {

constexpr std::uint8_t start_mark = 0xA5;
constexpr std::uint8_t end_mark = 0x5A;
constexpr unsigned gateway_address = 0x8000;
constexpr std::size_t header_size = 14;
/// A command begins with its two code bytes, a byte for the reply flag or the error, and two spare
/// bytes.
constexpr std::size_t command_size = 5;
constexpr std::size_t crc_size = 2;

int number_at(ByteView bytes, std::size_t at) { return make_word(bytes[at + 1], bytes[at]); }

std::uint16_t crc(ByteView bytes) {
    boost::crc_16_type sum;
    sum.process_bytes(bytes.data(), bytes.size());
    return sum.checksum();
}

/// Inside a frame, a start or end mark is sent as the bytes (mark + 1, 02). The byte mark + 1 is
/// sent as (mark + 1, 01).
bool is_escape(std::uint8_t byte) { return byte == start_mark + 1 || byte == end_mark + 1; }

/// Gives the bytes between a frame's marks, with the escapes undone.
Bytes packet_in(ByteView frame) {
    Bytes packet;
    for (std::size_t at = 0; at + 1 < frame.size(); ++at) {
        const auto byte = frame[at];
        if (is_escape(byte)) {
            packet.push_back(frame[++at] == 2 ? byte - 1 : byte);
        } else if (byte != start_mark) {
            packet.push_back(byte);
        }
    }
    return packet;
}

/// Gives the bytes of a frame from the command up to the CRC.
Bytes data_in(ByteView frame) {
    const auto packet = packet_in(frame);
    return {packet.begin() + header_size, packet.end() - crc_size};
}

bus::Match match_reply(ByteView request, ByteView heard) {
    using Kind = bus::Match::Kind;
    const auto asked = packet_in(request);
    bus::Match best;
    std::optional<std::size_t> start;
    for (std::size_t at = 0; at < heard.size(); ++at) {
        if (heard[at] == start_mark && (at == 0 || heard[at - 1] != start_mark)) {
            start = at;
        }
        if (heard[at] != end_mark || !start) {
            continue;
        }
        const auto offset = *std::exchange(start, std::nullopt);
        const auto packet = packet_in(heard.subspan(offset, at + 1 - offset));
        if (packet.size() < header_size + command_size + crc_size) {
            continue;
        }
        const auto code = word_at(packet, header_size);
        if (crc(packet) != 0) {
            best.bad_crc = true;
        } else if (number_at(packet, 0) == gateway_address &&
                   number_at(packet, 2) == number_at(asked, 0) &&
                   (code == ack || code == nack || code == word_at(asked, header_size))) {
            return {Kind::complete, offset, at + 1 - offset};
        }
    }
    best.kind = start ? Kind::partial : Kind::none;
    return best;
}

std::string_view explain(int error) {
    static const std::map<int, std::string_view> meanings{
        {1, "it has no such command"},
        {2, "it has no such command"},
        {3, "it is busy"},
        {4, "the content is too large for its memory"},
        {5, "the frame was damaged"},
        {12, "it lacks that font; change \"size\", or load the font with the vendor's tool"},
        {14, "it doesn't take that time"}};
    const auto found = meanings.find(error);
    return found != meanings.end() ? found->second : "see its manual";
}

}  // namespace

bus::Request request_for(int address, const CardCommand& command) {
    constexpr std::uint8_t any_card = 0xFE;
    constexpr std::uint8_t version = 2;
    constexpr std::uint8_t must_reply = 1;
    Bytes packet;
    append_low_first(packet, address, 2);
    append_low_first(packet, gateway_address, 2);
    append(packet,
           Bytes{0, 0, 0, 0, 0, low_byte(command.over_programs ? 1 : 0), any_card, version});
    append_low_first(packet, command_size + command.arguments.size(), 2);
    append_word(packet, command.code);
    append(packet, Bytes{must_reply, command.spare, 0});
    append(packet, command.arguments);
    append_low_first(packet, crc(packet), 2);

    Bytes frame(8, start_mark);
    for (const auto byte : packet) {
        const bool is_mark = byte == start_mark || byte == end_mark;
        frame.push_back(is_mark ? byte + 1 : byte);
        if (is_mark || is_escape(byte)) {
            frame.push_back(is_mark ? 2 : 1);
        }
    }
    frame.push_back(end_mark);
    const bool reads = command.code == read_status || command.code == read_panel;
    return {.to = {address_space, address},
            .frame = std::move(frame),
            .matcher = match_reply,
            .reply_size = reads ? 112U : 36U};
}

CardCommand clock_command(WallTime time) {
    const auto local = local_time(time);
    const int year = local.tm_year + 1900;
    // The manual's example has the length of the time in the spare bytes.
    return {set_clock,
            {to_bcd(year), to_bcd(year / 100), to_bcd(local.tm_mon + 1), to_bcd(local.tm_mday),
             to_bcd(local.tm_hour), to_bcd(local.tm_min), to_bcd(local.tm_sec),
             low_byte(local.tm_wday == 0 ? 7 : local.tm_wday)},
            8};
}

int error_in(ByteView reply) {
    const auto data = data_in(reply);
    return word_at(data, 0) == nack && data[2] == 0 ? 0xFF : data[2];
}

Verdict check_reply(const bus::Result& result) {
    const int error = result.ok() ? error_in(result.reply) : 0;
    if (error == 0) {
        return {};
    }
    return {error == 3 || error == 5 ? Verdict::Kind::later : Verdict::Kind::refused,
            fmt::format("the card answered with error {}: {}", error, explain(error))};
}

std::optional<Status> Status::from(ByteView reply) {
    constexpr std::size_t areas_at = 18;
    const auto data = data_in(reply);
    const auto body = ByteView(data).subspan(command_size);
    if (word_at(data, 0) != read_status || data[2] != 0 || body.size() < areas_at ||
        body.size() < areas_at + body[areas_at - 1]) {
        return std::nullopt;
    }
    const auto areas = body.subspan(areas_at, body[areas_at - 1]);
    return Status{
        .on = body[0] != 2,
        .brightness = body[1],
        .time_of_day = (from_bcd(body[7]) * 3600) + (from_bcd(body[8]) * 60) + from_bcd(body[9]),
        .date = (from_bcd(body[4]) * 100) + from_bcd(body[5]),
        .programs = body[10],
        .has_dots = body[15] == 1,
        .areas = {areas.begin(), areas.end()}};
}

std::optional<Panel> Panel::from(ByteView reply) {
    constexpr std::size_t lattice_at = 18;
    const auto data = data_in(reply);
    const auto body = ByteView(data).subspan(command_size);
    if (word_at(data, 0) != read_panel || data[2] != 0 || body.size() <= lattice_at) {
        return std::nullopt;
    }
    // These types are the 5K1, and the three forms of the 6K1.
    const bool text_only = std::ranges::count(Bytes{0x51, 0x61, 0x64, 0x67}, body[2]) > 0;
    const int colors = body[8];
    auto planes = body[lattice_at] == 1 ? Planes::green_red : Planes::red_green;
    if (text_only || colors < 1 || colors > 3) {
        planes = Planes::none;
    } else if (colors == 1) {
        planes = Planes::mono;
    }
    return Panel{body[2], number_at(body, 4), number_at(body, 6), planes};
}

}  // namespace signbus::drivers::onbon
