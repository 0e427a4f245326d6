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

/// Raw segments, with one byte for each digit from left to right. Bits 0 to 6 are the segments a to
/// g, and bit 7 is the point.
struct Segments {
    Bytes digits;
    bool operator==(const Segments&) const = default;
};

struct Blink {
    /// The digits that blink, counted from 0 at the left. If the list is empty, the whole display
    /// blinks.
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
    /// The number of a picture that is stored in the device.
    std::optional<int> picture;
    std::optional<Blink> blink;
    Effect effect = Effect::none;
    /// The speed of the effect, in steps per second.
    std::optional<double> speed;
    /// The keys that only some families know. The family's driver reads them.
    Value extras;

    template <class T>
    const T* get() const {
        return std::get_if<T>(&body);
    }
    /// Returns the key that names the body in JSON, such as "number" or "text".
    std::string_view kind() const;
    bool moves() const { return blink || effect != Effect::none; }
    bool scrolls_vertically() const {
        return effect == Effect::scroll_up || effect == Effect::scroll_down;
    }
    /// Returns the characters of a number or a text. It returns an empty text for other content.
    std::string text() const;
    /// Returns the contents of the pages, or this content itself if it has no pages.
    std::vector<const Content*> parts() const;
    std::vector<Content*> parts();
    /// Returns a reader for `extras`. Its `finish` refuses the keys that the driver has not read.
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
