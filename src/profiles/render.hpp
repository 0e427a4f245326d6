#pragma once

#include "signbus/content/content.hpp"
#include "signbus/profiles/item.hpp"

namespace signbus::profiles {

/// What the fields stand for in one frame.
struct FieldValues {
    int address = 0;
    content::Number number;
    /// In the device's encoding, and checked.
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
    /// The places of a reply's bytes that may have any value.
    std::vector<std::size_t> wildcards;
};

/// Throws Error if a value doesn't fit its field, since none is ever cut.
Rendered render(const Items& items, const FieldValues& values, Place place);

}  // namespace signbus::profiles
