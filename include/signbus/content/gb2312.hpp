#pragma once

#include <string>

namespace signbus::content {

/// Printable ASCII and GB2312, with `allowed_controls` as they are. Throws Error at anything else.
std::string to_gb2312(std::string_view utf8, std::string_view allowed_controls = "\n");
/// With ASCII for each character that GB2312 lacks, where it has a spelling.
std::string spell_for_gb2312(std::string_view utf8);
/// Throws Error at a control character that isn't allowed.
void check_no_controls(std::u32string_view text, std::string_view allowed);

}  // namespace signbus::content
