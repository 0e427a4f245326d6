#pragma once

#include "instructions.hpp"

/// A frame for the terminal has a 16-bit id, the byte AA, a command and the command's data. Silence
/// ends the frame.
namespace signbus::drivers::dwin {

constexpr std::string_view address_space = "DWIN";
constexpr int broadcast_id = 0;

/// The form of the terminal's replies to the two queries. The manual does not give the form.
enum class Replies { framed, bare, none };

Bytes frame_for(int id, ByteView command);
bool is_frame_for(int id, ByteView frame);
/// Makes the request for a command that gets no reply.
bus::Request command_request(int id, ByteView command);
/// Makes the request that reads the version or the keypad.
bus::Request query(int id, Code code, Replies replies);
ByteView reply_data(ByteView reply, Replies replies);

}  // namespace signbus::drivers::dwin
