#include "signbus/modbus/mbap.hpp"

#include <algorithm>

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
        throw Error(Reason::bad_header,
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

std::optional<Adu> find_mbap_reply(std::optional<std::uint16_t> transaction, ByteView request,
                                   ByteView stream) {
    constexpr std::size_t header = 7;
    for (; stream.size() > header; stream = stream.subspan(1)) {
        const std::size_t length = word_at(stream, 4);
        const auto rest = stream.subspan(header);
        const bool same_function = (rest[0] | exception_flag) == (request[0] | exception_flag);
        const auto id = word_at(stream, 0);
        if (word_at(stream, 2) != 0 || length < 2 || length > max_pdu + 2 ||
            (transaction ? id != transaction : !same_function)) {
            continue;
        }
        // If the PDU itself confirms the expected size, a wrong length in the header does not
        // matter.
        const auto due = rest[0] != request[0] ? 2 : reply_size(request).value_or(0);
        const bool size_confirmed =
            same_function && due >= 2 && rest.size() >= due &&
            (rest[0] != request[0] || !reply_has_byte_count(rest[0]) || rest[1] + 2U == due);
        const auto size = size_confirmed ? due : std::min(length - 1, max_pdu);
        if (rest.size() < size) {
            break;
        }
        const auto pdu = rest.first(size);
        return Adu{id, stream[header - 1], {pdu.begin(), pdu.end()}};
    }
    return std::nullopt;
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
