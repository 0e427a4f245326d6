#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace signbus {

using Names = std::vector<std::string_view>;

/// Returns the offset of the first byte that is not part of well-formed UTF-8, if there is one.
std::optional<std::size_t> find_bad_utf8(std::string_view text);
/// Throws Error if the text isn't UTF-8.
std::u32string decode_utf8(std::string_view text);
std::string encode_utf8(std::u32string_view text);
/// Converts between two encodings that iconv knows. Returns nothing if a character has no
/// counterpart.
std::optional<std::string> convert(std::string_view text, const char* from, const char* to);
/// Returns the character's spelling in ASCII, such as "ss" for "ß", if it has one. The first call
/// reads the disk.
std::optional<std::string> spell_in_ascii(char32_t character);
/// Loads iconv's module for GB2312 and keeps it, so that `convert` never has to read the disk.
void preload_gb2312();
/// Loads iconv's module for GBK in the same way. Few sites need it.
void preload_gbk();

std::string lower(std::string_view text);
std::string_view trim(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const Names& names, std::string_view separator = ", ");
std::string join_numbers(const std::vector<int>& numbers);

/// Writes `%` and each of the `reserved` characters as `%XX`. `percent_decode` reverses this.
std::string percent_encode(std::string_view text, std::string_view reserved);
std::string percent_decode(std::string_view text);

/// Returns the text's width on a terminal, where an East Asian character takes two columns.
int columns(std::string_view text);
/// Escapes control characters and stray bytes, so that the text is harmless in a log or on a
/// terminal.
std::string printable(std::string_view text);
/// Formats a user's text for a message. The result is printable, in quotes, and cut to a readable
/// length.
std::string quote(std::string_view text);
/// Formats a character for a message, as in `"é" (U+00E9)`.
std::string describe(char32_t character);

/// Returns the name of which `typed` is most likely a misspelling, if any name is close.
std::optional<std::string_view> nearest(std::string_view typed, const Names& names);
/// Returns the end of a message about an unknown name. It is `; did you mean "x"?` if a name is
/// close, and else the list of names if that list is short.
std::string suggestion(std::string_view typed, const Names& names);

}  // namespace signbus
