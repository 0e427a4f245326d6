#include "signbus/modbus/rtu.hpp"

#include <boost/crc.hpp>

namespace signbus::modbus {
namespace {

using Kind = bus::Match::Kind;

constexpr std::size_t framing = 3;  // address and CRC
constexpr std::size_t max_frame = max_pdu + framing;

std::uint16_t crc(ByteView bytes) {
    boost::crc_optimal<16, 0x8005, 0xFFFF, 0, true, true> sum;
    sum.process_bytes(bytes.data(), bytes.size());
    return sum.checksum();
}

/// Judges bytes that begin with the right address as the reply to `request`, a PDU.
bus::Match judge(ByteView request, ByteView bytes) {
    const std::uint8_t function = request[0];
    const bool exception = bytes.size() > 1 && bytes[1] == (function | exception_flag);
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
        // Only the CRC can tell where it ends. Take the longest, but let junk follow it.
        for (auto size = std::min(bytes.size(), max_frame); size > framing; --size) {
            // A good frame with a zero after it has a good CRC too.
            const bool padded =
                bytes[size - 1] == 0 && size > framing + 1 && crc_ok(bytes.first(size - 1));
            if (!padded && crc_ok(bytes.first(size))) {
                return {Kind::if_silent, 0, size};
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
    const auto repeated = exception ? 0 : repeated_bytes(function);
    return same(bytes.subspan(2, repeated), request.subspan(1, repeated))
               ? bus::Match{Kind::complete, 0, size}
               : bus::Match{};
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
        auto match = judge(pdu_of(request), heard.subspan(offset));
        match.offset = offset;
        best.bad_crc |= match.bad_crc;
        if (match.kind >= Kind::if_silent) {
            // Inside a reply that is still arriving, data can look like a short frame.
            if (best.kind == Kind::partial) {
                match.kind = Kind::if_silent;
                match.open_ended = true;
            }
            return match;
        }
        best.kind = std::max(best.kind, match.kind);
    }
    return best;
}

bus::Request rtu_request(int address, ByteView pdu) {
    return {.to = {address_space, address},
            .frame = rtu_frame(address, pdu),
            .matcher = match_reply,
            .reply_size = std::min(reply_size(pdu).value_or(max_pdu), max_pdu) + framing};
}

bus::Request rtu_broadcast(ByteView pdu) {
    return {.to = {address_space, broadcast_address},
            .frame = rtu_frame(broadcast_address, pdu),
            .broadcast = true};
}

}  // namespace signbus::modbus
