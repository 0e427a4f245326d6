#include "encoding.hpp"

#include <algorithm>
#include <array>
#include <bit>

namespace signbus::drivers::miaoxin {
namespace {

/// The manual's segment codes for A to Z.
constexpr std::array<std::uint8_t, 26> alphabet{
    0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71, 0x3D, 0x76, 0x10, 0x0E, 0x7A, 0x38, 0x55,
    0x54, 0x5C, 0x73, 0x67, 0x50, 0x64, 0x78, 0x3E, 0x62, 0x6A, 0x36, 0x6E, 0x49};
constexpr std::u32string_view drawable =
    U" -_=0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
constexpr Duration blink_unit = Duration(1s) / 16;

bool is_own(const content::Cell& cell) {
    return own_characters.find(cell.character) != std::u32string_view::npos;
}

std::uint8_t segments_of(const content::Cell& cell) {
    const char32_t capital = cell.character >= U'a' ? cell.character - U'a' + U'A' : cell.character;
    const bool letter = capital >= U'A' && capital <= U'Z';
    return (letter ? alphabet.at(capital - U'A') : *content::usual_segments(cell.character)) |
           (cell.point ? content::point_segment : 0);
}

}  // namespace

void check_text(const std::vector<content::Cell>& cells) { check_characters(cells, drawable); }

Bytes number_request(const content::Number& number, NumberForm form) {
    const auto sign = low_word(number.negative() ? 1 : 0);
    const auto decimals = low_word(number.decimals);
    const auto magnitude = number.magnitude();
    const auto real = std::bit_cast<std::uint32_t>(static_cast<float>(number.value()));
    switch (form) {
        case NumberForm::integer:
            return modbus::write_request(reg::integer, low_word(number.scaled));
        case NumberForm::real:
            return modbus::write_request(reg::real, Words{low_word(real >> 16U), low_word(real)});
        case NumberForm::fixed_real:
            return modbus::write_request(reg::real,
                                         Words{low_word(real >> 16U), low_word(real), decimals});
        default: break;
    }
    if (form == NumberForm::compact && magnitude <= 0xFFFF) {
        return modbus::write_request(reg::number,
                                     Words{make_word(sign, decimals), low_word(magnitude)});
    }
    return modbus::write_request(
        reg::number, Words{sign, decimals, low_word(magnitude >> 16), low_word(magnitude)});
}

Bytes glyph_request(const Content& content, int digits) {
    Bytes codes;
    if (const auto* segments = content.get<content::Segments>()) {
        codes = segments->digits;
    } else {
        auto cells = content::to_cells(content.text(), true);
        cells.resize(digits);
        if (std::ranges::all_of(cells, is_own)) {
            return modbus::write_request(reg::text, to_words(bytes_of(spell(cells)), ' '));
        }
        std::ranges::transform(cells, std::back_inserter(codes), segments_of);
    }
    codes.resize(digits);
    return modbus::write_request(reg::segments, to_words(codes));
}

Bytes blink_request(const Content& content, int digits) {
    const Duration period = content.blink ? content.blink->period.value_or(1s) : 1s;
    return modbus::write_request(reg::blink,
                                 Words{low_word(blink_mask(content, digits)),
                                       low_word((period + blink_unit / 2) / blink_unit)});
}

}  // namespace signbus::drivers::miaoxin
