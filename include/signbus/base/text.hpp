#pragma once

#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace signbus {

using Names = std::vector<std::string_view>;

/// The offset of the first byte that isn't part of well-formed UTF-8.
std::optional<std::size_t> find_bad_utf8(std::string_view text);
/// Throws Error if the text isn't UTF-8.
std::u32string decode_utf8(std::string_view text);
std::string encode_utf8(std::u32string_view text);
/// Converts between two encodings that iconv knows; empty if a character has no counterpart.
std::optional<std::string> convert(std::string_view text, const char* from, const char* to);
/// "ss" for "ß"; none if it has no such spelling. The first call reads the disk.
std::optional<std::string> spell_in_ascii(char32_t character);
/// Loads the code for GB2312 from the disk for good, so that `convert` never has to.
void preload_gb2312();
/// The same for GBK, which few sites need.
void preload_gbk();

std::string lower(std::string_view text);
std::string_view trim(std::string_view text);
std::vector<std::string> split(std::string_view text, char separator);
std::string join(const Names& names, std::string_view separator = ", ");
std::string join_numbers(const std::vector<int>& numbers);

/// Each of the `reserved` characters, and `%`, as `%XX`; and back.
std::string percent_encode(std::string_view text, std::string_view reserved);
std::string percent_decode(std::string_view text);

/// Its width on a terminal, where East Asian characters take two columns.
int columns(std::string_view text);
/// Control characters and stray bytes as escapes, so that the text is harmless in a log or
/// terminal.
std::string printable(std::string_view text);
/// A user's text for a message: printable, in quotes and cut to a readable length.
std::string quote(std::string_view text);
/// A character for a message: `"é" (U+00E9)`.
std::string describe(char32_t character);

/// The name that `typed` is most likely a slip for, if any is close.
std::optional<std::string_view> nearest(std::string_view typed, const Names& names);
/// The end of a message about an unknown name: `; did you mean "x"?`, or the choices if few.
std::string suggestion(std::string_view typed, const Names& names);

}  // namespace signbus
