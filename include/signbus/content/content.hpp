#pragma once

#include "signbus/base/bytes.hpp"
#include "signbus/base/fields.hpp"
#include "signbus/content/bands.hpp"
#include "signbus/content/drawing.hpp"
#include "signbus/content/image.hpp"
#include "signbus/content/number.hpp"

namespace signbus::content {

struct Blank {
    bool operator==(const Blank&) const = default;
};

struct Text {
    static constexpr std::size_t max_size = 4096;
    std::string utf8;
    bool operator==(const Text&) const = default;
};

/// One byte a digit, left to right: segments a to g from the lowest bit, then the point.
struct Segments {
    Bytes digits;
    bool operator==(const Segments&) const = default;
};

struct Blink {
    /// Counted from 0 at the left; empty for the whole display.
    std::vector<int> digits;
    std::optional<Duration> period;
    bool operator==(const Blink&) const = default;
};

enum class Effect { none, scroll_left, scroll_right, scroll_up, scroll_down, typewriter, marquee };
const Names& effect_names();

struct Page;

/// Contents that show in turn. None of them has pages of its own.
struct Pages {
    static constexpr std::size_t max_count = 16;
    std::vector<Page> all;
    bool operator==(const Pages& other) const;
};

/// What a display should show.
struct Content {
    static constexpr double min_speed = 0.4;
    static constexpr double max_speed = 25;

    std::variant<Blank, Number, Text, Segments, Drawing, Image, Pages> body;
    Bands bands;
    /// One of the pictures stored in the device.
    std::optional<int> picture;
    std::optional<Blink> blink;
    Effect effect = Effect::none;
    /// Steps of the effect in a second.
    std::optional<double> speed;
    /// Keys that only some family knows; its driver reads them.
    Value extras;

    template <class T>
    const T* get() const {
        return std::get_if<T>(&body);
    }
    /// The key that names the body in JSON: "number", "text" and so on.
    std::string_view kind() const;
    bool moves() const { return blink || effect != Effect::none; }
    bool scrolls_vertically() const {
        return effect == Effect::scroll_up || effect == Effect::scroll_down;
    }
    /// The characters of a number or text; empty for the rest.
    std::string text() const;
    /// Its pages; or itself, if it has none.
    std::vector<const Content*> parts() const;
    std::vector<Content*> parts();
    /// A reader for `extras`, whose `finish` refuses any that are left.
    Fields read_extras() const;

    bool operator==(const Content&) const = default;
};

struct Page {
    Content content;
    Duration time = 3s;
    bool operator==(const Page&) const = default;
};

/// Reads content as the API and the config write it. Throws Error.
Content parse(const Value& value);
Value to_value(const Content& content);

}  // namespace signbus::content
