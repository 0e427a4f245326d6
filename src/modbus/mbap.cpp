#include "signbus/modbus/mbap.hpp"

#include "signbus/base/error.hpp"
#include "signbus/modbus/pdu.hpp"

namespace signbus::modbus {

std::optional<Adu> take_adu(ByteView& stream) {
    constexpr std::size_t before_unit = 6;
    if (stream.size() < before_unit) {
        return std::nullopt;
    }
    const std::size_t length = word_at(stream, 4);
    if (word_at(stream, 2) != 0 || length < 2 || length > max_pdu + 1) {
        throw Error("bad_header",
                    "{} is not a Modbus TCP header; if the client sends RTU frames, give it the "
                    "rtu_over_tcp listener",
                    hex(stream.first(before_unit)));
    }
    if (stream.size() < before_unit + length) {
        return std::nullopt;
    }
    const auto pdu = stream.subspan(before_unit + 1, length - 1);
    Adu adu{word_at(stream, 0), stream[before_unit], Bytes(pdu.begin(), pdu.end())};
    stream = stream.subspan(before_unit + length);
    return adu;
}

Bytes mbap_frame(std::uint16_t transaction, std::uint8_t unit, ByteView pdu) {
    Bytes frame;
    frame.reserve(pdu.size() + 7);
    append_word(frame, transaction);
    append_word(frame, 0);
    append_word(frame, pdu.size() + 1);
    frame.push_back(unit);
    append(frame, pdu);
    return frame;
}

}  // namespace signbus::modbus
