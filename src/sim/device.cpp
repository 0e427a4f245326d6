#include "signbus/sim/device.hpp"

#include "models/models.hpp"

namespace signbus::sim {

std::unique_ptr<SimulatedDevice> make_device(const Clock& clock, const site::StationConfig& config,
                                             const bus::Serial& line) {
    static const std::map<std::string_view, Model*> models{
        {"zhongsheng", make_zhongsheng}, {"miaoxin", make_miaoxin}, {"miaoxin-ascii", make_miaoxin},
        {"guidance", make_guidance},     {"dwin", make_dwin},       {"matrix", make_matrix},
        {"onbon", make_onbon},           {"kefa", make_kefa},       {"modbus", make_register_bank},
    };
    const bool has_profile = config.family->profile.has_value();
    auto device =
        (has_profile ? make_from_profile : models.at(config.family->name))(clock, config, line);
    device->power_on();
    return device;
}

Sketch sketch_of(const content::Picture& picture) {
    const content::TerminalStyle style{.colored = true};
    return {content::terminal_width(picture, style), content::to_terminal(picture, style)};
}

List rows_of(const content::Bitmap& dots) {
    List rows;
    for (int y = 0; y < dots.height(); ++y) {
        std::string row;
        for (int x = 0; x < dots.width(); ++x) {
            row += dots.at(x, y) != 0 ? '#' : '.';
        }
        rows.emplace_back(std::move(row));
    }
    return rows;
}

int option(const site::StationConfig& config, std::string_view key, int fallback) {
    const Value* value = config.options.find(key);
    return value != nullptr ? static_cast<int>(read_integer(*value, 0, 1'000'000)) : fallback;
}

}  // namespace signbus::sim
