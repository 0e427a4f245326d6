#pragma once

#include "signbus/base/text.hpp"

namespace signbus::content {

enum class Encoding { ascii, gb2312, gbk, utf8 };
const Names& encoding_names();

/// One line of text, as a device takes it. Throws Error at a control character, at one that the
/// encoding lacks, and at any of the `reserved` runs of bytes, even inside a character.
std::string encode_line(std::string_view utf8, Encoding encoding,
                        const std::vector<std::string>& reserved);
/// The half-width cells that a line takes on such a device.
int cells_for(std::string_view utf8, Encoding encoding);

}  // namespace signbus::content
