#include "signbus/content/gb2312.hpp"

#include <algorithm>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::content {
namespace {

std::optional<std::string> encode_gb2312(std::u32string characters) {
    // Input methods type these for two marks that iconv knows by other code points.
    std::ranges::replace(characters, U'\u00B7', U'\u30FB');
    std::ranges::replace(characters, U'\u2014', U'\u2015');
    return convert(encode_utf8(characters), "UTF-8", "GB2312");
}

}  // namespace

void check_no_controls(std::u32string_view text, std::string_view allowed) {
    for (const char32_t character : text) {
        const bool control = character < 0x20 || (character >= 0x7F && character < 0xA0);
        if (control && allowed.find(static_cast<char>(character)) == std::string_view::npos) {
            throw Error(Reason::bad_character, "the text holds the control character U+{:04X}",
                        static_cast<unsigned>(character));
        }
    }
}

std::string to_gb2312(std::string_view utf8, std::string_view allowed_controls) {
    const auto characters = decode_utf8(utf8);
    check_no_controls(characters, allowed_controls);
    if (characters.size() == utf8.size()) {  // ASCII
        return std::string(utf8);
    }
    if (auto encoded = encode_gb2312(characters)) {
        return std::move(*encoded);
    }
    const auto foreign = std::ranges::find_if(
        characters, [](char32_t character) { return !encode_gb2312({character}); });
    throw Error(Reason::bad_character,
                "the character {} is not in GB2312, the display's character set; "
                "if it has a spelling in ASCII, \"transliterate: true\" uses that",
                describe(*foreign));
}

std::string spell_for_gb2312(std::string_view utf8) {
    std::string spelled;
    for (const char32_t character : decode_utf8(utf8)) {
        const bool stays = character < 0xA0 || encode_gb2312({character});
        spelled += (stays ? std::nullopt : spell_in_ascii(character))
                       .value_or(encode_utf8({&character, 1}));
    }
    return spelled;
}

}  // namespace signbus::content
