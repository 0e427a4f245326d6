// Reads a point's keys from the config.
#include <algorithm>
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

void refuse_keys(Fields& fields, const Names& keys, std::string_view why) {
    for (const auto key : keys) {
        if (fields.has(key)) {
            fields.reject(key, fmt::format("{} has no meaning for {}; remove it", key, why));
        }
    }
}

}  // namespace

Point read_point(Fields& fields) {
    const Names orders{"high-first", "low-first"};
    Point point{fields.read("name", read_name).value_or("")};
    point.table = fields.choice<Table>("table", table_names()).value_or(point.table);
    point.first = fields.integer("register", 0, 0xFFFF).value_or(0);
    point.type = fields.choice<Type>("type", type_names()).value_or(point.type);
    point.count = fields.integer("count", 1, 1024);
    point.bit = fields.integer("bit", 0, 15);
    point.low_word_first = fields.choice("word_order", orders) == 1;
    point.low_byte_first = fields.choice("byte_order", orders) == 1;
    point.scale = fields.number("scale", -1e9, 1e9).value_or(1);
    point.offset = fields.number("offset", -1e12, 1e12).value_or(0);
    point.decimals = fields.integer("decimals", 0, 6)
                         .value_or(std::max({decimals_in(point.scale), decimals_in(point.offset),
                                             point.type == Type::real ? 1 : 0}));
    point.every = fields.duration("every", 10ms, 24h).value_or(point.every);
    point.slot = fields.integer("slot", 0, max_slot + 1 - std::min(point.size(), 1000));
    fields.require({"name", "register"});
    if (holds_bits(point.table)) {
        refuse_keys(fields, {"type", "bit", "word_order", "byte_order", "scale", "offset"},
                    "a coil or a discrete input");
        point.type = Type::u16;
        point.bit.reset();
    } else if (point.bit) {
        refuse_keys(fields, {"word_order", "scale", "offset"}, "a bit");
        if (point.width() > 1) {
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
