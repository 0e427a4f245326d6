#include "signbus/drivers/wanted.hpp"

#include "signbus/base/scalars.hpp"
#include "signbus/base/text.hpp"

namespace signbus::drivers {

int read_brightness(const Value& value) {
    return lower(value.text()) == "auto" ? DisplaySettings::automatic
                                         : static_cast<int>(read_integer(value, 0, 100));
}

Value brightness_value(const DisplaySettings& settings) {
    return settings.brightness == DisplaySettings::automatic ? Value("auto")
                                                             : Value(settings.brightness);
}

}  // namespace signbus::drivers
