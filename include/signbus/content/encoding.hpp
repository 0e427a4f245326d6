#pragma once

#include "signbus/base/text.hpp"

namespace signbus::content {

enum class Encoding { ascii, gb2312, gbk, utf8 };
const Names& encoding_names();

/// Encodes one line of text for a device. It throws Error for a control character, and for a
/// character that the encoding lacks. It also throws if the result would hold one of the `reserved`
/// byte sequences, even inside a character.
std::string encode_line(std::string_view utf8, Encoding encoding,
                        const std::vector<std::string>& reserved);
/// Returns the number of half-width cells that the line takes on a device with this encoding.
int cells_for(std::string_view utf8, Encoding encoding);

}  // namespace signbus::content
