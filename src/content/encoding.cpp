#include "signbus/content/encoding.hpp"

#include <algorithm>

#include "signbus/base/bytes.hpp"
#include "signbus/base/error.hpp"
#include "signbus/content/gb2312.hpp"

namespace signbus::content {
namespace {

std::string encode_character(char32_t character, Encoding encoding) {
    auto utf8 = encode_utf8({&character, 1});
    if (character < 0x80 || encoding == Encoding::utf8) {
        return utf8;
    }
    if (encoding == Encoding::gb2312) {
        return to_gb2312(utf8);
    }
    auto encoded = encoding == Encoding::gbk ? convert(utf8, "UTF-8", "GBK") : std::nullopt;
    if (!encoded) {
        throw Error(Reason::bad_character,
                    "the character {} is not in {}, the display's character set",
                    describe(character), encoding == Encoding::gbk ? "GBK" : "ASCII");
    }
    return std::move(*encoded);
}

}  // namespace

const Names& encoding_names() {
    static const Names names{"ascii", "gb2312", "gbk", "utf-8"};
    return names;
}

std::string encode_line(std::string_view utf8, Encoding encoding,
                        const std::vector<std::string>& reserved) {
    const auto characters = decode_utf8(utf8);
    check_no_controls(characters, "");
    std::string line;
    for (const char32_t character : characters) {
        const auto before = line.size();
        line += encode_character(character, encoding);
        for (const auto& bytes : reserved) {
            if (line.find(bytes, before - std::min(before, bytes.size() - 1)) !=
                std::string::npos) {
                throw Error(Reason::bad_character,
                            "the character {} would send {}, which the display could take for "
                            "something other than text",
                            describe(character), hex(bytes_of(bytes)));
            }
        }
    }
    return line;
}

int cells_for(std::string_view utf8, Encoding encoding) {
    if (encoding == Encoding::utf8) {
        return columns(utf8);
    }
    const auto characters = decode_utf8(utf8);
    return static_cast<int>(
        std::ssize(characters) +
        std::ranges::count_if(characters, [](char32_t one) { return one >= 0x80; }));
}

}  // namespace signbus::content
