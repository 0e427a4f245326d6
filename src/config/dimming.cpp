#include "reading.hpp"

namespace signbus::config {

void read_dimming(Fields& file, Config& config) {
    for (const auto& item : file.list("dimming", 64)) {
        auto fields = file.nested(item, "dimming");
        const site::Dimming dimming{fields.read("hours", site::Hours::read).value_or(site::Hours{}),
                                    fields.integer("brightness", 0, 100).value_or(0)};
        const auto chosen = read_display_choice(fields, config);
        fields.require({"hours", "brightness"});
        fields.finish();
        const bool all = !fields.has("displays") && !fields.has("groups");
        for (auto& display : config.site.displays) {
            if (!display.family || (!all && !chosen.contains(display.name))) {
                continue;
            }
            if (drivers::make_driver(*display.family, {display.address}, display.options)
                    ->renderer()
                    ->traits()
                    .dims) {
                display.dimming.push_back(dimming);
            } else if (!all) {
                fields.warn("hours", fmt::format("display {} has no brightness to dim",
                                                 quote(display.name)));
            }
        }
    }
}

}  // namespace signbus::config
