#include "signbus/drivers/digits.hpp"

namespace signbus::drivers {

int read_digits(Fields& options, int min, int max) {
    options.require({"digits"});
    return options.integer("digits", min, max).value_or(max);
}

void check_number(const content::Number& number, int digits, int max_decimals) {
    if (number.decimals > max_decimals) {
        throw Error(Reason::does_not_fit, "{} has more decimals than the {} that it shows",
                    number.text(), max_decimals);
    }
    check_length(number.text(), number.width(), digits);
}

void check_length(std::string_view text, std::size_t cells, int digits) {
    if (cells > static_cast<std::size_t>(digits)) {
        throw Error(Reason::does_not_fit,
                    "{} does not fit: it needs {} digits, and the display has {}", quote(text),
                    cells, digits);
    }
}

void check_characters(const std::vector<content::Cell>& cells, std::u32string_view drawable,
                      std::string_view hint) {
    for (const auto& cell : cells) {
        if (drawable.find(cell.character) == std::u32string_view::npos) {
            throw Error(Reason::bad_character, "it can't draw the character {}{}",
                        describe(cell.character), hint);
        }
    }
}

Bytes lit_segments(const content::Content& content, int digits, bool point_joins,
                   std::uint8_t (*shape)(char32_t)) {
    Bytes lit = content.get<content::Segments>() != nullptr
                    ? content.get<content::Segments>()->digits
                    : Bytes{};
    const bool is_number = content.get<content::Number>() != nullptr;
    for (const auto& cell : content::to_cells(content.text(), point_joins || is_number)) {
        lit.push_back(shape(cell.character) | (cell.point ? content::point_segment : 0));
    }
    lit.insert(is_number ? lit.begin() : lit.end(),
               std::max<std::ptrdiff_t>(0, digits - std::ssize(lit)), 0);
    return lit;
}

unsigned blink_mask(const content::Content& content, int digits) {
    if (!content.blink) {
        return 0;
    }
    unsigned mask = content.blink->digits.empty() ? (1U << digits) - 1 : 0;
    for (const int digit : content.blink->digits) {
        mask |= 1U << digit;
    }
    return mask;
}

}  // namespace signbus::drivers
