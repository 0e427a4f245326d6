#pragma once

#include "message.hpp"
#include "signbus/drivers/renderer.hpp"

namespace signbus::drivers::guidance {

/// What decides which content a sign can show.
struct Limits {
    bool escapes = false;
    bool transliterate = false;
    /// It is empty until the sign has reported its sizes.
    std::optional<Sizes> sizes;
    /// It is set once the sign has proved to keep only the first write of a text.
    std::optional<int> max_text_bytes;
};

SharedRenderer make_renderer(const Limits& limits);

}  // namespace signbus::drivers::guidance
