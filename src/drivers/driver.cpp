#include "signbus/drivers/driver.hpp"

#include <algorithm>

namespace signbus::drivers {

void Driver::check(const Content& content) const {
    if (traits_.content.empty()) {
        throw Error("unsupported",
                    "its driver shows no content; reach the device by Modbus TCP or by commands");
    }
    if (std::ranges::find(traits_.content, content.kind()) == traits_.content.end()) {
        throw Error("unsupported", "it can't show {}; it takes {}", quote(content.kind()),
                    join(traits_.content));
    }
    if (content.blink) {
        for (const int digit : content.blink->digits) {
            if (digit >= traits_.digits) {
                throw Error("does_not_fit",
                            "blink names digit {}, but it has {} digits, counted from 0", digit,
                            traits_.digits);
            }
        }
    }
    auto extras = content.read_extras();
    check_content(content, extras);
    extras.finish();
}

}  // namespace signbus::drivers
