#pragma once

#include <string>

namespace signbus::content {

/// Encodes printable ASCII and GB2312, and passes `allowed_controls` through. Throws Error for any
/// other character.
std::string to_gb2312(std::string_view utf8, std::string_view allowed_controls = "\n");
/// Replaces each character that GB2312 lacks with its spelling in ASCII, if it has such a spelling.
std::string spell_for_gb2312(std::string_view utf8);
/// Throws Error at a control character that isn't allowed.
void check_no_controls(std::u32string_view text, std::string_view allowed);

}  // namespace signbus::content
