#include "signbus/content/gb2312.hpp"

#include <algorithm>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::content {

void check_no_controls(std::u32string_view text, std::string_view allowed) {
    for (const char32_t character : text) {
        const bool control = character < 0x20 || (character >= 0x7F && character < 0xA0);
        if (control && allowed.find(static_cast<char>(character)) == std::string_view::npos) {
            throw Error("bad_character", "the text holds the control character U+{:04X}",
                        static_cast<unsigned>(character));
        }
    }
}

std::string to_gb2312(std::string_view utf8, std::string_view allowed_controls) {
    auto characters = decode_utf8(utf8);
    check_no_controls(characters, allowed_controls);
    if (characters.size() == utf8.size()) {  // ASCII
        return std::string(utf8);
    }
    // Input methods type these for two marks that iconv knows by other code points.
    std::ranges::replace(characters, U'\u00B7', U'\u30FB');
    std::ranges::replace(characters, U'\u2014', U'\u2015');
    const auto encode = [](std::u32string_view text) {
        return convert(encode_utf8(text), "UTF-8", "GB2312");
    };
    if (auto encoded = encode(characters)) {
        return std::move(*encoded);
    }
    const auto foreign = std::ranges::find_if(
        characters, [&](char32_t character) { return !encode({&character, 1}); });
    throw Error("bad_character", "the character {} is not in GB2312, the display's character set",
                describe(*foreign));
}

}  // namespace signbus::content
