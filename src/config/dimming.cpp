#include <algorithm>
#include <set>

#include "reading.hpp"

namespace signbus::config {
namespace {

bool can_dim(const site::DisplayConfig& display) {
    return display.family != nullptr &&
           drivers::make_driver(*display.family, {display.address}, display.options)->traits().dims;
}

}  // namespace

void read_dimming(Fields& file, Config& config) {
    auto& displays = config.site.displays;
    std::set<std::string_view> all_groups;
    for (const auto& display : displays) {
        all_groups.insert(display.groups.begin(), display.groups.end());
    }
    for (const auto& item : file.list("dimming", 64)) {
        auto fields = file.nested(item, "dimming");
        const site::Dimming dimming{fields.read("hours", site::Hours::read).value_or(site::Hours{}),
                                    fields.integer("brightness", 0, 100).value_or(0)};
        const auto names = fields.read("displays", read_names).value_or(std::vector<std::string>{});
        const auto groups = fields.read("groups", read_names).value_or(std::vector<std::string>{});
        fields.require({"hours", "brightness"});
        fields.finish();
        for (const auto& name : names) {
            check_known(fields, "displays", "display", name, names_of(displays));
        }
        for (const auto& group : groups) {
            check_known(fields, "groups", "group", group, {all_groups.begin(), all_groups.end()});
        }
        for (auto& display : displays) {
            const bool named = std::ranges::count(names, display.name) > 0;
            const bool chosen =
                named || (names.empty() && groups.empty()) ||
                std::ranges::find_first_of(display.groups, groups) != display.groups.end();
            if (chosen && can_dim(display)) {
                display.dimming.push_back(dimming);
            } else if (named) {
                fields.reject("displays", fmt::format("display {} has no brightness to dim",
                                                      quote(display.name)));
            }
        }
    }
}

}  // namespace signbus::config
