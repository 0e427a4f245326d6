#include "signbus/content/bands.hpp"

#include "signbus/base/fields.hpp"

namespace signbus::content {
namespace {

const Names color_names{"off", "red", "green", "yellow"};

}  // namespace

Color read_color(const Value& value) { return static_cast<Color>(read_choice(value, color_names)); }

Bands parse_bands(const Value& list) {
    Bands bands;
    for (const auto& item : read_list(list, max_segments)) {
        Fields fields(item, fmt::format("item {}", bands.size() + 1));
        fields.require({"from", "count", "color"});
        bands.push_back({*fields.integer("from", 0, max_segments - 1),
                         *fields.integer("count", 1, max_segments),
                         *fields.read("color", read_color)});
        fields.finish();
    }
    return bands;
}

Value to_value(const Bands& bands) {
    List list;
    for (const auto& [from, count, color] : bands) {
        list.emplace_back(Object{{"from", from},
                                 {"count", count},
                                 {"color", color_names.at(static_cast<std::size_t>(color))}});
    }
    return list;
}

std::vector<Color> segment_colors(const Bands& bands, int count) {
    std::vector<Color> colors(count);
    for (const auto& band : bands) {
        for (int at = band.from; at < std::min(count, band.from + band.count); ++at) {
            colors[at] = band.color;
        }
    }
    return colors;
}

}  // namespace signbus::content
