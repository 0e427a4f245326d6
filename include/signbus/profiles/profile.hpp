#pragma once

#include <array>
#include <map>

#include "signbus/drivers/text_keys.hpp"
#include "signbus/profiles/item.hpp"

namespace signbus::profiles {

/// One Modbus write, or one frame.
struct Write {
    /// The first register of a Modbus write.
    int first = 0;
    /// The write uses function 16, even for a single register.
    bool multiple = false;
    /// For a frame, these are all of its items, including those of the profile's `frame`.
    Items items;
    bool each_line = false;
    bool flash = false;
    bool latch = false;
};

/// The sections of a profile, in the order in which they are sent. Each content uses one of the
/// sections for which `shows_content` is true.
enum class Section { setup, brightness, style, number, large_number, text, blank };
constexpr std::size_t section_count = 7;
const Names& section_names();
/// Tells whether the section is one of those that show a number, a text or a blank.
inline bool shows_content(Section section) {
    return section == Section::number || section == Section::large_number ||
           section == Section::text || section == Section::blank;
}

/// The properties of a display that its config may override.
struct Panel {
    /// A display has either `digits` or `columns`, and the other is 0.
    int digits = 0;
    int columns = 0;
    int lines = 1;
    drivers::LineColors colors;
    content::Encoding encoding = content::Encoding::ascii;
    /// The device finds a frame's end by its length, so text may hold the frame's delimiters.
    bool trust_length = false;

    /// Returns this panel with the changes that the keys make.
    Panel read(Fields& fields) const;
};

/// A checked profile.
struct Profile {
    enum class Protocol { modbus, frames };

    std::string title;
    /// The document or program that the profile is based on.
    std::string source;
    Protocol protocol = Protocol::modbus;
    int min_address = 1;
    int max_address = 247;
    std::vector<int> bauds;
    std::vector<std::string> formats;

    // The members below are for a module.
    /// The points have the format of `points` in the config.
    List points;
    std::string uptime;

    // The members below are for a display.
    Panel panel;
    bool point_joins = true;
    /// The largest number of decimals that the display shows. If no field sends the decimals, every
    /// number has exactly this many.
    std::optional<int> decimals;
    /// The characters that the display can show. If this is empty, it can show all that its
    /// encoding has.
    std::u32string characters;
    std::vector<std::string> reserved;
    /// The length of the longest text, in bytes.
    int max_length = 200;
    Bytes line_break;
    std::array<std::vector<Write>, section_count> sections;
    /// The profile has `blank: []`, or it has neither `blank` nor `text`.
    bool never_blanks = false;
    /// How often the display's frames are sent again. If this is not set, they are sent at each
    /// poll.
    std::optional<Duration> repeat;
    Duration min_interval{};
    Duration expiry = 30s;

    // The members below are for the protocol `modbus`.
    int probe_register = 0;
    int probe_function = 3;

    // The members below are for the protocol `frames`.
    /// The items around the body of every frame. Each write already includes them.
    Items frame;
    std::map<std::uint8_t, Bytes> stuffing;
    Items probe;
    Items good_reply;
    Items bad_reply;

    bool is_module() const { return !points.empty(); }
    bool is_modbus() const { return protocol == Protocol::modbus; }
    const std::vector<Write>& writes(Section section) const {
        return sections.at(static_cast<std::size_t>(section));
    }
    /// Returns the first item with this field in this section, or null.
    const Item* find(Section section, Field field) const;
    /// Returns the first item with this field in any section, or null.
    const Item* find(Field field) const;
};

/// Reads everything except `examples`, and reports mistakes through `file`.
Profile read_profile(Fields& file);
/// Reads the body of a frame at `key`, and returns the body wrapped in the profile's `frame`.
Items read_frame(Fields& fields, std::string_view key, const Profile& profile);

}  // namespace signbus::profiles
