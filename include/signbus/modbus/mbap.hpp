#pragma once

#include <optional>

#include "signbus/base/bytes.hpp"

/// Modbus on TCP: a seven-byte header, then the PDU.
namespace signbus::modbus {

struct Adu {
    std::uint16_t transaction = 0;
    std::uint8_t unit = 0;
    Bytes pdu;
};

/// Takes the first whole message off the front of `stream`, if it is all there. Throws Error if
/// the header can't be Modbus, after which there is no way to find the next message.
std::optional<Adu> take_adu(ByteView& stream);
/// Finds the reply to `request` in a stream that may hold junk before and after the reply. If
/// `transaction` is not given, the reply may have any transaction id.
std::optional<Adu> find_mbap_reply(std::optional<std::uint16_t> transaction, ByteView request,
                                   ByteView stream);
Bytes mbap_frame(std::uint16_t transaction, std::uint8_t unit, ByteView pdu);

}  // namespace signbus::modbus
