#pragma once

#include "signbus/base/fields.hpp"

namespace signbus::yaml {

/// The file as UTF-8 with plain line ends.
std::string decode_source(std::string_view bytes, Diagnostics& diagnostics);
/// Reports what an editor or an input method has done that YAML would misread.
void find_typing_errors(const std::string& text, Diagnostics& diagnostics);
/// Adds one warning if there was any other kind of space.
std::string with_plain_spaces(std::string_view text, Diagnostics& diagnostics);

}  // namespace signbus::yaml
