#pragma once

#include "signbus/bus/request.hpp"
#include "signbus/modbus/pdu.hpp"

/// Modbus on a serial line: address, PDU, CRC.
namespace signbus::modbus {

constexpr std::string_view address_space = "Modbus";
constexpr int broadcast_address = 0;
constexpr std::size_t max_frame = 256;

Bytes rtu_frame(int address, ByteView pdu);
bool crc_ok(ByteView frame);
/// A frame without its address and CRC.
ByteView pdu_of(ByteView frame);

/// Finds the reply to `request` among the bytes heard, by address, function, length, repeated
/// fields and CRC, skipping anything else.
bus::Match match_reply(ByteView request, ByteView heard);

/// What came instead, if `match_reply` has found nothing.
std::optional<bus::UnexpectedReply> find_unexpected_reply(ByteView request, ByteView heard);
/// The first whole request in a stream that may hold junk too; its size is 0 if there is none yet.
bus::Match find_request(ByteView stream);

bus::Request rtu_request(int address, ByteView pdu);
/// For a request whose reply is only passed on, or only shows that the device is there.
bus::Request rtu_relay(int address, ByteView pdu);
bus::Request rtu_broadcast(ByteView pdu);

}  // namespace signbus::modbus
