#include "message.hpp"

#include <algorithm>
#include <utility>

#include "signbus/content/font.hpp"
#include "signbus/content/gb2312.hpp"

namespace signbus::drivers::guidance {
namespace {

constexpr std::uint8_t escape = 0x1B;
constexpr std::uint8_t new_page = 0x0D;
constexpr std::uint8_t first_color = 0x20;  // This code is red. Green and yellow follow.
constexpr int module_dots = 16;

int effect_code(const Content& content) {
    switch (content.effect) {
        case content::Effect::scroll_left: return 3;
        case content::Effect::scroll_up: return 4;
        case content::Effect::scroll_right: return 5;
        case content::Effect::scroll_down: return 6;
        case content::Effect::marquee: return 7;
        default: return content.blink ? 2 : 1;
    }
}

int read_size(const Value& value) {
    const std::vector<int> sizes{0, 16, 24, 32, 48, 64};
    const auto size = std::ranges::find(sizes, read_integer(value, 0, 64));
    if (size == sizes.end()) {
        throw Error(Reason::bad_value, "must be one of {}, not {}", join_numbers(sizes),
                    describe(value));
    }
    return static_cast<int>(size - sizes.begin());
}

}  // namespace

Message Message::from(const Content& content, Fields& extras, bool escapes) {
    Message message{.bands = content.bands};
    const auto color = extras.read("color", content::read_color).value_or(content::Color::off);
    const auto text = content.text();
    if (!escapes && (color != content::Color::off || text.find('\f') != std::string::npos)) {
        throw Error(Reason::unsupported,
                    "colour and pages need \"escapes: true\" in the display's config, and a sign "
                    "that takes them");
    }
    if (color != content::Color::off) {
        message.text = {escape, low_byte(first_color + static_cast<int>(color) - 1)};
    }
    for (const char byte : content::to_gb2312(text, "\n\f")) {
        if (byte == '\n' || byte == '\f') {
            message.text.push_back(escape);
        }
        message.text.push_back(byte == '\f' ? new_page : byte);
    }
    message.header = {
        make_word(escapes ? 1 : 0, 1),
        make_word(extras.integer("effect_code", 0, 15).value_or(effect_code(content)),
                  extras.integer("dwell", 0, 255).value_or(0)),
        make_word(1 + extras.choice("font", {"hei", "kai", "song", "fangsong"}).value_or(0),
                  extras.read("size", read_size).value_or(0)),
        make_word(content.picture.value_or(0), extras.integer("picture_type", 0, 255).value_or(0))};
    return message;
}

void Message::check_fit(const Sizes& sizes) const {
    if (std::ssize(text) > sizes.text_words * 2) {
        throw Error(Reason::does_not_fit,
                    "the text is too long: it takes {} bytes, at two for each Chinese character or "
                    "line break, and the sign holds {}",
                    text.size(), sizes.text_words * 2);
    }
    for (const auto& band : bands) {
        if (band.from + band.count > sizes.segments) {
            throw Error(Reason::does_not_fit,
                        "a band reaches segment {}, and the sign has {}, counted from 0",
                        band.from + band.count - 1, sizes.segments);
        }
    }
}

std::vector<Bytes> Message::text_writes(int text_words, int max_write) const {
    Words words = header;
    std::ranges::copy(to_words(text), std::back_inserter(words));
    words.resize(live_words(text_words) - live_text_offset + header_words);
    std::vector<Bytes> writes;
    for (int at = 0; at < std::ssize(words); at += max_write) {
        const auto part =
            std::span(words).subspan(at, std::min<std::size_t>(max_write, words.size() - at));
        writes.push_back(
            modbus::write_request(reg::text_command.first + at, Words(part.begin(), part.end())));
    }
    std::ranges::rotate(writes, writes.begin() + 1);
    return writes;
}

int Message::live_words(int text_words) const {
    // A zero byte ends the text, unless the text fills the area.
    return live_text_offset + std::min((static_cast<int>(text.size()) / 2) + 1, text_words);
}

bool Message::style_is(const Words& style) const {
    const bool matters = !text.empty() || header.back() != 0 || style.back() != 0;
    return !matters || std::equal(style.begin(), style.end(), header.begin() + 1);
}

bool Message::starts_like(const Bytes& other, int count) const {
    return std::min(std::ssize(text), std::ssize(other)) >= count &&
           same(ByteView(text).first(count), ByteView(other).first(count));
}

Bytes text_in(const Words& live) {
    auto text = to_bytes(std::span(live).subspan(style_words));
    text.erase(std::ranges::find(text, 0), text.end());
    return text;
}

content::Bands band_changes(const KnownColors& shown, const std::vector<content::Color>& wanted,
                            int max_blocks) {
    content::Bands blocks;
    const int count = static_cast<int>(wanted.size());
    for (int first = 0; first < count && std::ssize(blocks) < max_blocks; ++first) {
        if (shown[first] == wanted[first]) {
            continue;
        }
        int last = first;
        for (int at = first; at < count && wanted[at] == wanted[first]; ++at) {
            last = shown[at] == wanted[at] ? last : at;
        }
        blocks.push_back({first, last - first + 1, wanted[first]});
        first = last;
    }
    return blocks;
}

Bytes band_write(const content::Bands& blocks) {
    Words words{1, low_word(std::ssize(blocks))};
    for (const auto& [from, count, color] : blocks) {
        words.insert(words.end(),
                     {low_word(from), low_word(count), static_cast<std::uint16_t>(color)});
    }
    return modbus::write_request(reg::band_command.first, words);
}

content::Picture draw_preview(const Content& content, const Sizes& sizes) {
    const int width = std::clamp(sizes.modules_across, 1, 32) * module_dots;
    std::vector<std::tuple<char32_t, int, int>> placed;
    int x = 0;
    int y = 0;
    for (const char32_t character : decode_utf8(content.text())) {
        const int advance = character < 0x80 ? module_dots / 2 : module_dots;
        if (character < U' ' || x + advance > width) {
            x = 0;
            y += module_dots;
        }
        if (character >= U' ') {
            placed.emplace_back(character, std::exchange(x, x + advance), y);
        }
    }
    content::Picture picture{.dots = {width, std::clamp(sizes.modules_down, 1, 16) * module_dots},
                             .bands = content::segment_colors(content.bands, sizes.segments)};
    for (const auto& [character, left, top] : placed) {
        picture.dots.overlay(
            content::lookalike_glyph(character, character < 0x80 ? module_dots / 2 : module_dots,
                                     module_dots),
            left, top);
    }
    const Value* color = content.extras.find("color");
    picture.color = color != nullptr ? std::max(content::read_color(*color), content::Color::red)
                                     : content::Color::yellow;
    return picture;
}

}  // namespace signbus::drivers::guidance
