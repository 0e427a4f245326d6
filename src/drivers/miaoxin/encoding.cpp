#include "encoding.hpp"

#include <algorithm>
#include <bit>

namespace signbus::drivers::miaoxin {
namespace {

constexpr std::u32string_view drawable =
    U" -_=0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz";
constexpr Duration blink_unit = Duration(1s) / 16;

bool is_built_in(const content::Cell& cell) {
    return built_in_characters.find(cell.character) != std::u32string_view::npos;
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
    auto cells = content::to_cells(content.text(), true);
    cells.resize(digits);
    if (content.get<content::Segments>() == nullptr && std::ranges::all_of(cells, is_built_in)) {
        return modbus::write_request(reg::text, to_words(bytes_of(spell(cells)), ' '));
    }
    return modbus::write_request(reg::segments,
                                 to_words(lit_segments(content, digits, true, segments_of)));
}

Bytes blink_request(const Content& content, int digits) {
    const Duration period = content.blink ? content.blink->period.value_or(1s) : 1s;
    return modbus::write_request(reg::blink,
                                 Words{low_word(blink_mask(content, digits)),
                                       low_word((period + blink_unit / 2) / blink_unit)});
}

}  // namespace signbus::drivers::miaoxin
