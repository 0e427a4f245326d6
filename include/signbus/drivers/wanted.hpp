#pragma once

#include <memory>
#include <optional>

#include "signbus/base/clock.hpp"
#include "signbus/content/content.hpp"

namespace signbus::drivers {

using content::Content;

struct DisplaySettings {
    /// With this brightness, the display follows its own table or light sensor.
    static constexpr int automatic = 255;
    std::optional<int> brightness;  ///< It is from 0 to 100, or `automatic`.
    std::optional<bool> power;

    bool operator==(const DisplaySettings&) const = default;
    /// Gives these settings, with those that they leave out taken from `before`.
    DisplaySettings over(const DisplaySettings& before) const {
        return {brightness ? brightness : before.brightness, power ? power : before.power};
    }
};

/// Reads 0 to 100, or "auto". Throws Error.
int read_brightness(const Value& value);
Value brightness_value(const DisplaySettings& settings);

/// Whether a client has written to the display directly, over the gateway's content.
enum class ForwardedContent {
    none,
    fresh,      ///< The write has just been made.
    inherited,  ///< The write was made before this driver existed.
};

/// All that the gateway wants of one display.
struct Wanted {
    /// Null means that the driver must not write content. Otherwise the content has passed the
    /// renderer's check, has no pages, and needs no respelling and no animation.
    std::shared_ptr<const Content> content;
    DisplaySettings settings;
    /// It is set for content that can go out of date. It is the time when the content ends, or
    /// `never` if only the gateway can tell.
    std::optional<TimePoint> expires;
    /// If the gateway dies, a display that has a timeout should go dark within this time.
    std::optional<Duration> timeout;
    /// While there is forwarded content, polls look whether the display has lost it.
    ForwardedContent forwarded = ForwardedContent::none;
    /// Some content does not fit, so polls should look whether the display has grown.
    bool recheck_size = false;
    /// The gateway is about to stop. The driver must end whatever only the gateway would end.
    bool stopping = false;

    /// The parts that were given since the last call. A part may be given again with the same
    /// value, and it then replaces what a client has written directly.
    struct Given {
        bool content = false;
        bool settings = false;
        bool forwarded = false;
    } given;
};

}  // namespace signbus::drivers
