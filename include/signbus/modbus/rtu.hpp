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
/// Returns the frame without its address and CRC.
ByteView pdu_of(ByteView frame);

/// Finds the reply to `request` among the bytes heard, by address, function, length, repeated
/// fields and CRC, skipping anything else.
bus::Match match_reply(ByteView request, ByteView heard);

/// Finds what came in place of the reply, when `match_reply` has found nothing.
std::optional<bus::UnexpectedReply> find_unexpected_reply(ByteView request, ByteView heard);
/// Finds the first whole request in a stream that may also hold junk. The size of the match is 0 if
/// there is no whole request yet.
bus::Match find_request(ByteView stream);

bus::Request rtu_request(int address, ByteView pdu);
/// Makes a request whose reply is only passed on, or only shows that the device is there. Any reply
/// from a lenient device is then accepted.
bus::Request rtu_relay(int address, ByteView pdu);
bus::Request rtu_broadcast(ByteView pdu);

/// The `bus::LineCheck` of Modbus.
bus::Request line_check(ByteView frame, unsigned kind);
/// The same, but it reads no register that the frame does not name.
bus::Request narrow_line_check(ByteView frame, unsigned kind);

}  // namespace signbus::modbus
