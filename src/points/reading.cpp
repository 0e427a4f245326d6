// Reads a point's keys from the config.
#include <algorithm>
#include <bit>
#include <cfloat>
#include <charconv>
#include <cmath>

#include "signbus/points/point.hpp"

namespace signbus::points {
namespace {

/// The decimals that the number has, up to six.
int decimals_in(double number) {
    int decimals = 0;
    for (; decimals < 6 && std::abs(number - std::round(number)) > 1e-9; number *= 10) {
        ++decimals;
    }
    return decimals;
}

/// Reads a whole number of up to 64 bits. A negative number gives its two's complement.
std::uint64_t read_bits(const Value& value, int width) {
    const auto* huge = value.get<HugeInteger>();
    std::string_view text = huge != nullptr ? huge->digits : value.text();
    const bool is_hex = text.starts_with("0x");
    text.remove_prefix(is_hex ? 2 : 0);
    std::uint64_t bits = 0;
    const auto [end, error] = std::from_chars(text.begin(), text.end(), bits, is_hex ? 16 : 10);
    const auto mask = UINT64_MAX >> (64 - (width * 16));
    if (error == std::errc() && end == text.end() && bits <= mask) {
        return bits;
    }
    const auto half = static_cast<std::int64_t>(mask / 2);
    return static_cast<std::uint64_t>(
               read_integer(value, -half - 1, width == 4 ? half : (half * 2) + 1)) &
           mask;
}

std::uint64_t read_unknown_value(const Point& point, const Value& value) {
    if (point.type == Type::real) {
        // Manuals round the largest float up, to 3.4028235e38.
        const double number = read_number(value, -3.4028236e38, 3.4028236e38);
        return std::bit_cast<std::uint32_t>(
            static_cast<float>(std::clamp<double>(number, -FLT_MAX, FLT_MAX)));
    }
    if (point.type == Type::real64) {
        return std::bit_cast<std::uint64_t>(read_number(value, -DBL_MAX, DBL_MAX));
    }
    const auto bits = read_bits(value, point.width());
    return point.is_bcd() && bits <= point.largest_raw()
               ? std::strtoull(std::to_string(bits).c_str(), nullptr, 16)
               : bits;
}

std::vector<std::uint64_t> read_unknown(const Point& point, const Value& value) {
    std::vector<std::uint64_t> all;
    for (const auto& item : value.get<List>() != nullptr ? read_list(value, 16) : List{value}) {
        all.push_back(read_unknown_value(point, item));
    }
    return all;
}

int read_address(const Value& value) {
    constexpr int six_digits = 100'000;
    for (const auto& [digit, table] :
         {std::pair{1, Table::discrete}, {3, Table::input}, {4, Table::holding}}) {
        int number = 0;
        const auto& text = value.text();
        std::from_chars(text.data(), text.data() + text.size(), number);
        if (const int address = std::max(number, 0) - (digit * six_digits) - 1;
            address >= 0 && address <= 0xFFFF) {
            throw Error(Reason::bad_value, "must be from 0 to 65535: {}",
                        manual_number_advice(number, table, address));
        }
    }
    return static_cast<int>(read_integer(value, 0, 0xFFFF));
}

void refuse_keys(Fields& fields, const Names& keys, std::string_view why) {
    for (const auto key : keys) {
        if (fields.has(key)) {
            fields.reject(key, fmt::format("{} has no meaning for {}; remove it", key, why));
        }
    }
}

}  // namespace

std::string manual_number_advice(int number, Table table, int address) {
    return fmt::format(R"(in most manuals, {} means "register: {}" with "table: {}")", number,
                       address, table_names()[static_cast<std::size_t>(table)]);
}

Point read_point(Fields& fields) {
    const Names orders{"high-first", "low-first"};
    Point point{fields.read("name", read_name).value_or("")};
    point.table = fields.choice<Table>("table", table_names()).value_or(point.table);
    point.first = fields.read("register", read_address).value_or(0);
    point.type = fields.choice<Type>("type", type_names()).value_or(point.type);
    point.count = fields.integer("count", 1, 1024);
    point.bit = fields.integer("bit", 0, 15);
    point.low_word_first = fields.choice("word_order", orders) == 1;
    point.low_byte_first = fields.choice("byte_order", orders) == 1;
    point.scale = fields.number("scale", -1e9, 1e9).value_or(1);
    point.offset = fields.number("offset", -1e12, 1e12).value_or(0);
    point.decimals = fields.integer("decimals", 0, 6)
                         .value_or(std::max({decimals_in(point.scale), decimals_in(point.offset),
                                             point.is_real() ? 1 : 0}));
    point.unknown =
        fields.read("unknown", [&](const Value& value) { return read_unknown(point, value); })
            .value_or(point.unknown);
    point.every = fields.duration("every", 10ms, 24h).value_or(point.every);
    point.slot = fields.integer("slot", 0, max_slot + 1 - std::min(point.size(), 1000));
    fields.require({"name", "register"});
    if (holds_bits(point.table)) {
        refuse_keys(fields,
                    {"type", "bit", "word_order", "byte_order", "scale", "offset", "unknown"},
                    "a coil or a discrete input");
        point.type = Type::u16;
        point.bit.reset();
    } else if (point.bit) {
        refuse_keys(fields, {"word_order", "scale", "offset", "unknown"}, "a bit");
        if (point.width() > 1 || point.is_bcd()) {
            fields.reject("bit", "a bit is of one register; name that one, and remove the type");
        }
    }
    if (point.name.find('.') != std::string::npos) {
        fields.reject("name",
                      "a point's name can't hold a dot, which is what joins it to its device's");
    }
    if (point.scale == 0) {
        fields.reject("scale", "a scale of 0 would make every value the same");
    }
    if (point.range().end() > 0x10000 || (point.slot && *point.slot + point.size() > 1000)) {
        fields.reject("register", "it runs past the last register or slot");
    }
    fields.finish();
    return point;
}

}  // namespace signbus::points
