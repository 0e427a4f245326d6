#pragma once

#include "signbus/api/modbus/settings.hpp"
#include "signbus/modbus/pdu.hpp"

/// How a text is laid out in registers, and how a client's mistake about that is recognised.
namespace signbus::api {

constexpr int text_registers = 48;

Bytes text_bytes(std::span<const std::uint16_t> words, TextOrder order);
/// Gives the text up to the first zero, without trailing spaces. Gives none if the bytes are not in
/// the format's encoding.
std::optional<std::string> decode_text(const Words& words, TextFormat format);
/// Gives no words if the text can't be written in the format's encoding.
Words encode_text(const std::string& text, TextFormat format);

/// Throws Error if the words can't be the start of a text.
void check_text_start(const Words& words, TextFormat format);
/// Says why `decode_text` gives none, and names the key that would make the words a text.
std::string describe_bad_text(const Words& words, TextFormat format);
/// Words that `decode_text` accepts may still look like another format. This then says which key
/// to set, and is otherwise empty. Such a text is not refused, because it may be meant.
std::string doubt_about_text(const Words& words, TextFormat format);

}  // namespace signbus::api
