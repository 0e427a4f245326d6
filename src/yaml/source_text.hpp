#pragma once

#include "signbus/base/fields.hpp"

namespace signbus::yaml {

/// Returns the file as UTF-8, with "\n" as the line end.
std::string decode_source(std::string_view bytes, Diagnostics& diagnostics);
/// Reports characters from an editor or an input method that YAML would misread, such as tabs and
/// full-width colons.
void find_typing_errors(const std::string& text, Diagnostics& diagnostics);
/// Replaces special spaces with plain spaces, and adds one warning if there were any.
std::string with_plain_spaces(std::string_view text, Diagnostics& diagnostics);

}  // namespace signbus::yaml
