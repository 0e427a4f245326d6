#include <cerrno>
#include <memory>

#include <gpiod.h>

#include "gpio_line.hpp"

namespace signbus::ports {

SetLevel request_gpio_output(const std::string& chip, int line, bool high) {
    gpiod_chip* found = gpiod_chip_open_lookup(chip.c_str());
    if (found == nullptr) {
        return nullptr;
    }
    std::shared_ptr<gpiod_chip> opened(found, gpiod_chip_close);
    gpiod_line* output = gpiod_chip_get_line(found, line);
    if (output == nullptr || gpiod_line_request_output(output, "signbus", high ? 1 : 0) != 0) {
        const int cause = errno;
        opened.reset();
        errno = cause;
        return nullptr;
    }
    return
        [opened, output](bool level) { return gpiod_line_set_value(output, level ? 1 : 0) == 0; };
}

}  // namespace signbus::ports
