#include <cerrno>
#include <filesystem>
#include <memory>

#include <gpiod.h>

#include "gpio_line.hpp"

namespace signbus::ports {
namespace {

template <class Object>
auto owned(Object* object, void (*release)(Object*)) {
    return std::unique_ptr<Object, void (*)(Object*)>(object, release);
}

bool has_label(const std::string& path, const std::string& label) {
    const auto chip = owned(gpiod_chip_open(path.c_str()), gpiod_chip_close);
    const auto info = owned(chip ? gpiod_chip_get_info(chip.get()) : nullptr, gpiod_chip_info_free);
    return info && label == gpiod_chip_info_get_label(info.get());
}

/// Version 2 of libgpiod takes only paths. Version 1 also took names, numbers and labels, and
/// configs may use them.
std::string path_of_chip(const std::string& chip) {
    if (chip.find_first_not_of("0123456789") == std::string::npos) {
        return "/dev/gpiochip" + chip;
    }
    std::error_code ignored;
    for (const auto& entry : std::filesystem::directory_iterator("/dev", ignored)) {
        if (entry.path().string().starts_with("/dev/gpiochip") && has_label(entry.path(), chip)) {
            return entry.path();
        }
    }
    return std::filesystem::path("/dev") / chip;
}

gpiod_line_value value_of(bool high) {
    return high ? GPIOD_LINE_VALUE_ACTIVE : GPIOD_LINE_VALUE_INACTIVE;
}

}  // namespace

SetLevel request_gpio_output(const std::string& chip, int line, bool high) {
    const auto offset = static_cast<unsigned>(line);
    const auto settings = owned(gpiod_line_settings_new(), gpiod_line_settings_free);
    const auto lines = owned(gpiod_line_config_new(), gpiod_line_config_free);
    const auto request_config = owned(gpiod_request_config_new(), gpiod_request_config_free);
    if (!settings || !lines || !request_config ||
        gpiod_line_settings_set_direction(settings.get(), GPIOD_LINE_DIRECTION_OUTPUT) != 0 ||
        gpiod_line_settings_set_output_value(settings.get(), value_of(high)) != 0 ||
        gpiod_line_config_add_line_settings(lines.get(), &offset, 1, settings.get()) != 0) {
        return nullptr;
    }
    gpiod_request_config_set_consumer(request_config.get(), "signbus");
    auto opened = owned(gpiod_chip_open(path_of_chip(chip).c_str()), gpiod_chip_close);
    auto* granted = opened
                        ? gpiod_chip_request_lines(opened.get(), request_config.get(), lines.get())
                        : nullptr;
    if (granted == nullptr) {
        const int cause = errno;
        opened.reset();
        errno = cause;
        return nullptr;
    }
    const std::shared_ptr<gpiod_line_request> request(granted, gpiod_line_request_release);
    return [request, offset](bool level) {
        return gpiod_line_request_set_value(request.get(), offset, value_of(level)) == 0;
    };
}

}  // namespace signbus::ports
