#pragma once

#include "signbus/content/encoding.hpp"
#include "signbus/drivers/driver.hpp"

namespace signbus::drivers::kefa {

/// Encodes text for the card. Throws Error if the text is too long, or has a backquote or a
/// backslash. A backquote starts a field of the card's clock, and the manual writes its marks with
/// a backslash.
std::string encode(std::string_view line, content::Encoding encoding, std::size_t most_bytes);

std::vector<Command> make_commands(int address, content::Encoding encoding);

}  // namespace signbus::drivers::kefa
