#pragma once

#include "signbus/content/content.hpp"
#include "signbus/profiles/item.hpp"

namespace signbus::profiles {

/// The values of the fields in one frame.
struct FieldValues {
    int address = 0;
    content::Number number;
    /// The text has been checked, and is in the device's encoding.
    std::string text;
    int line = 1;
    content::Color color = content::Color::red;
    bool blink = false;
    content::Effect effect = content::Effect::none;
    int brightness = 100;
    Duration expiry{};
};

struct Rendered {
    Bytes bytes;
    /// The offsets of the bytes in a reply that may have any value.
    std::vector<std::size_t> wildcards;
};

/// Writes the items as bytes. Throws Error if a value does not fit its field, because a value is
/// never cut.
Rendered render(const Items& items, const FieldValues& values, Place place);

}  // namespace signbus::profiles
