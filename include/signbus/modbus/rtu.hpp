#pragma once

#include "signbus/bus/request.hpp"
#include "signbus/modbus/pdu.hpp"

/// Modbus on a serial line: address, PDU, CRC.
namespace signbus::modbus {

constexpr std::string_view address_space = "Modbus";
constexpr int broadcast_address = 0;

Bytes rtu_frame(int address, ByteView pdu);
bool crc_ok(ByteView frame);
/// A frame without its address and CRC.
ByteView pdu_of(ByteView frame);

/// Finds the reply to `request` among the bytes heard, by address, function, length, repeated
/// fields and CRC, skipping anything else.
bus::Match match_reply(ByteView request, ByteView heard);

/// `pdu` must be well formed.
bus::Request rtu_request(int address, ByteView pdu);
bus::Request rtu_broadcast(ByteView pdu);

}  // namespace signbus::modbus
