#include "signbus/sim/device.hpp"

#include "models/models.hpp"

namespace signbus::sim {

std::unique_ptr<Device> make_device(const Clock& clock, const site::DisplayConfig& config,
                                    const bus::Serial& line) {
    static const std::map<std::string_view, Model*> models{
        {"zhongsheng", make_zhongsheng},
        {"miaoxin", make_miaoxin},
        {"miaoxin-ascii", make_miaoxin},
        {"modbus", make_register_bank},
    };
    const auto model = models.find(config.family->name);
    if (model == models.end()) {
        throw Error("unsupported", "the simulator has no model for {}", config.family->name);
    }
    auto device = model->second(clock, config, line);
    device->power_on();
    return device;
}

int option(const site::DisplayConfig& config, std::string_view key, int fallback) {
    const Value* value = config.options.find(key);
    return value != nullptr ? static_cast<int>(read_integer(*value, 0, 1'000'000)) : fallback;
}

}  // namespace signbus::sim
