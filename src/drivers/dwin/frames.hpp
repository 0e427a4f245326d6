#pragma once

#include "instructions.hpp"

/// The terminal's frames: a 16-bit id, AA, a command and its data, ended by silence.
namespace signbus::drivers::dwin {

constexpr std::string_view address_space = "DWIN";
constexpr int broadcast_id = 0;

/// How the terminal answers the two queries; the manual doesn't say.
enum class Replies { framed, bare, none };

Bytes frame_for(int id, ByteView command);
bool is_frame_for(int id, ByteView frame);
/// For a command that gets no reply.
bus::Request command_request(int id, ByteView command);
/// For the version or the keypad.
bus::Request query(int id, Code code, Replies replies);
ByteView reply_data(ByteView reply, Replies replies);

}  // namespace signbus::drivers::dwin
