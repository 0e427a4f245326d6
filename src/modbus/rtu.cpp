#include "signbus/modbus/rtu.hpp"

#include <algorithm>

#include <boost/crc.hpp>
#include <fmt/core.h>

namespace signbus::modbus {
namespace {

using Kind = bus::Match::Kind;

constexpr std::size_t framing = 3;  // address and CRC
constexpr std::size_t longest_plain_request = 10;

std::uint16_t crc(ByteView bytes) {
    boost::crc_optimal<16, 0x8005, 0xFFFF, 0, true, true> sum;
    sum.process_bytes(bytes.data(), bytes.size());
    return sum.checksum();
}

/// Tests whether the first `size` bytes have a good CRC. A good frame with a zero byte after it
/// also has a good CRC, so the match leaves such a zero out.
bus::Match frame_by_crc(ByteView bytes, std::size_t size) {
    if (!crc_ok(bytes.first(size))) {
        return {};
    }
    const bool padded = bytes[size - 1] == 0 && crc_ok(bytes.first(size - 1));
    return {.kind = Kind::if_silent, .size = size - (padded ? 1 : 0), .may_end_in_zero = padded};
}

bool is_exception_to(std::uint8_t function, std::uint8_t code) {
    return function < exception_flag && code == (function | exception_flag);
}

/// Explains why a frame with a good CRC is not the reply to the frame `request`.
std::string why_unexpected(ByteView request, ByteView reply) {
    const std::uint8_t function = request[1];
    if (reply[0] != request[0]) {
        return fmt::format("comes from address {}", reply[0]);
    }
    const bool exception = is_exception_to(function, reply[1]);
    if (reply[1] != function && !exception) {
        return fmt::format("has function {:02}, not {:02}", reply[1], function);
    }
    const auto size = pdu_of(reply).size();
    const auto due = exception ? 2 : reply_size(pdu_of(request));
    if (!exception && reply_has_byte_count(function) && size >= 2) {
        return due && size != *due
                   ? fmt::format("has {} bytes of data, not {}", size - 2, *due - 2)
                   : fmt::format("counts {} bytes of data, and has {}", reply[2], size - 2);
    }
    return due && size != *due ? fmt::format("has {} bytes, not {}", reply.size(), *due + framing)
                               : "does not repeat the register and the value or count";
}

/// Tests whether bytes that begin with the right address are the reply to the PDU `request`.
bus::Match match_at(ByteView request, ByteView bytes) {
    const std::uint8_t function = request[0];
    const bool exception = bytes.size() > 1 && is_exception_to(function, bytes[1]);
    if (bytes.size() > 1 && bytes[1] != function && !exception) {
        return {};
    }
    if (bytes.size() < 3) {
        return {Kind::partial};
    }

    auto pdu_size = exception ? 2 : reply_size(request);
    if (!exception && reply_has_byte_count(function)) {
        if (pdu_size && *pdu_size != 2U + bytes[2]) {
            return {};
        }
        pdu_size = 2 + bytes[2];
    }
    if (!pdu_size) {
        // Only the CRC can tell where this reply ends. The longest frame with a good CRC counts,
        // and junk may follow it.
        for (auto size = std::min(bytes.size(), max_frame); size > framing; --size) {
            auto match = frame_by_crc(bytes, size);
            while (match.may_end_in_zero && frame_by_crc(bytes, match.size).may_end_in_zero) {
                --match.size;
            }
            if (match.kind != Kind::none) {
                return match;
            }
        }
        return {bytes.size() < max_frame ? Kind::partial : Kind::none};
    }
    const auto size = *pdu_size + framing;
    if (size > max_frame) {
        return {};
    }
    if (bytes.size() < size) {
        return {Kind::partial};
    }
    if (!crc_ok(bytes.first(size))) {
        return {.bad_crc = true};
    }
    const auto repeated = exception || !well_formed(request) ? 0 : repeated_bytes(function);
    return same(bytes.subspan(2, repeated), request.subspan(1, repeated))
               ? bus::Match{Kind::complete, 0, size}
               : bus::Match{};
}

/// A refusal is as good as a value if its function differs, so other functions come first. A read
/// of another length serves devices that ignore the functions that they lack.
bus::Request pick_line_check(ByteView frame, unsigned kind, bool may_read_more) {
    const auto pdu = pdu_of(frame);
    const auto function = static_cast<Function>(pdu[0]);
    const int first = pdu.size() >= 5 ? word_at(pdu, 1) : 0;
    std::vector<Bytes> checks;
    if (function > read_input_registers) {
        checks.push_back(read_request(first, 1));
    }
    for (const Function other : {read_coils, read_inputs}) {
        if (other != function) {
            checks.push_back(read_request(0, 1, other));
        }
    }
    if (function >= read_coils && function <= read_input_registers && pdu.size() >= 5) {
        const int shortest = function <= read_inputs ? 8 : 1;
        const bool is_longer = word_at(pdu, 3) > shortest;
        if (is_longer || may_read_more) {
            checks.push_back(read_request(first, is_longer ? 1 : shortest + 1, function));
        }
    }
    auto request = rtu_request(frame[0], checks[kind % checks.size()]);
    request.takes_any_sender = true;
    return request;
}

}  // namespace

Bytes rtu_frame(int address, ByteView pdu) {
    Bytes frame;
    frame.reserve(pdu.size() + framing);
    frame.push_back(low_byte(address));
    append(frame, pdu);
    const auto sum = crc(frame);
    frame.push_back(low_byte(sum));
    frame.push_back(high_byte(sum));
    return frame;
}

bool crc_ok(ByteView frame) { return frame.size() > framing && crc(frame) == 0; }

ByteView pdu_of(ByteView frame) { return frame.subspan(1, frame.size() - framing); }

bus::Match match_reply(ByteView request, ByteView heard) {
    bus::Match best;
    for (std::size_t offset = 0; offset < heard.size(); ++offset) {
        if (heard[offset] != request[0]) {
            continue;
        }
        auto match = match_at(pdu_of(request), heard.subspan(offset));
        match.offset = offset;
        best.bad_crc |= match.bad_crc;
        if (match.found()) {
            // Inside a reply that is still arriving, data can look like a short frame.
            if (best.kind == Kind::partial) {
                match.kind = Kind::if_silent;
                match.open_ended = true;
            }
            return match;
        }
        if (match.kind == Kind::partial) {
            best.kind = Kind::partial;
        }
    }
    return best;
}

std::optional<bus::UnexpectedReply> find_unexpected_reply(ByteView request, ByteView heard) {
    // One in 65,536 byte sequences has a good CRC by chance, so only a few sequences are tried. A
    // candidate must end near the end of the bytes heard. It must start near their start, or with
    // the expected address and function.
    constexpr std::size_t most_junk = 2;
    std::optional<bus::UnexpectedReply> cut_short;
    for (std::size_t offset = 0; offset + framing <= heard.size(); ++offset) {
        const auto rest = heard.subspan(offset);
        const bool starts_right =
            rest[0] == request[0] && (rest[1] | exception_flag) == (request[1] | exception_flag);
        for (std::size_t junk = 0; junk < most_junk && (starts_right || offset <= most_junk);
             ++junk) {
            auto match = frame_by_crc(rest, std::min(rest.size() - junk, max_frame));
            if (match.kind != Kind::none) {
                match.offset = offset;
                match.open_ended = true;
                const auto frame = rest.first(match.size + (match.may_end_in_zero ? 1 : 0));
                return bus::UnexpectedReply{
                    match, rest[0], why_unexpected(request, rest.first(match.size)),
                    rest[0] != request[0] && match_at(pdu_of(request), frame).found()};
            }
        }
        if (starts_right && !cut_short) {
            cut_short = {{Kind::partial, offset, rest.size()}, rest[0], "is cut short or damaged"};
        }
    }
    return cut_short;
}

bus::Match find_request(ByteView stream) {
    for (std::size_t offset = 0; offset + framing < stream.size(); ++offset) {
        const auto rest = stream.subspan(offset);
        const auto size = request_size(rest.subspan(1)).value_or(max_frame) + framing;
        if (size <= std::min(rest.size(), max_frame) && crc_ok(rest.first(size))) {
            return {Kind::complete, offset, size};
        }
        // The function is unknown or the request is padded, so the request can end only where the
        // received bytes end.
        if (rest.size() <= max_frame && crc_ok(rest)) {
            return {Kind::complete, offset, rest.size()};
        }
        // The data of a write that is still arriving can look like a frame.
        if (size > rest.size() && size <= max_frame && size > longest_plain_request) {
            break;
        }
    }
    return {};
}

bus::Request rtu_request(int address, ByteView pdu) {
    const bool acts = !only_reads(pdu);
    return {.to = {address_space, address},
            .frame = rtu_frame(address, pdu),
            .matcher = match_reply,
            .reply_size = std::min(reply_size(pdu).value_or(max_pdu), max_pdu) + framing,
            .inspector = find_unexpected_reply,
            .takes_any_reply = acts,
            .line_check = line_check,
            .acts = acts};
}

bus::Request narrow_line_check(ByteView frame, unsigned kind) {
    return pick_line_check(frame, kind, false);
}

bus::Request line_check(ByteView frame, unsigned kind) {
    return pick_line_check(frame, kind, true);
}

bus::Request rtu_relay(int address, ByteView pdu) {
    auto request = rtu_request(address, pdu);
    request.takes_any_reply = true;
    return request;
}

bus::Request rtu_broadcast(ByteView pdu) {
    return {.to = {address_space, broadcast_address},
            .frame = rtu_frame(broadcast_address, pdu),
            .broadcast = true};
}

}  // namespace signbus::modbus
