#pragma once

#include <array>
#include <map>

#include "signbus/drivers/text_keys.hpp"
#include "signbus/profiles/item.hpp"

namespace signbus::profiles {

/// One Modbus write, or one frame.
struct Write {
    /// Its first register.
    int first = 0;
    /// By function 16, even for one register.
    bool multiple = false;
    /// Of a frame, all: its body is in the profile's `frame`.
    Items items;
    bool each_line = false;
    bool flash = false;
    bool latch = false;
};

/// In the order in which they are sent. Content goes by one of the last four.
enum class Section { setup, brightness, style, number, large_number, text, blank };
constexpr std::size_t section_count = 7;
const Names& section_names();
/// Tells whether the section is one of those that show a number, a text or a blank.
inline bool shows_content(Section section) {
    return section == Section::number || section == Section::large_number ||
           section == Section::text || section == Section::blank;
}

/// The keys of a profile that a display's config may change.
struct Panel {
    /// Either this is 0, or `columns` is.
    int digits = 0;
    int columns = 0;
    int lines = 1;
    drivers::LineColors colors;
    content::Encoding encoding = content::Encoding::ascii;
    /// The device finds a frame's end by its length, so text may hold the frame's delimiters.
    bool trust_length = false;

    /// This shape, with what the keys change.
    Panel read(Fields& fields) const;
};

/// A checked profile.
struct Profile {
    enum class Protocol { modbus, frames };

    std::string title;
    /// What it rests on, for people.
    std::string source;
    Protocol protocol = Protocol::modbus;
    int min_address = 1;
    int max_address = 247;
    std::vector<int> bauds;
    std::vector<std::string> formats;

    // Of a module.
    /// As the config's `points` has them.
    List points;
    std::string uptime;

    // Of a display.
    Panel panel;
    bool point_joins = true;
    /// The most that it shows; if no field tells the device, what every number has.
    std::optional<int> decimals;
    /// Empty for any that its encoding has.
    std::u32string characters;
    std::vector<std::string> reserved;
    /// Of a text, in bytes.
    int max_length = 200;
    Bytes line_break;
    std::array<std::vector<Write>, section_count> sections;
    /// It has `blank: []`, or neither that section nor `text`.
    bool never_blanks = false;
    /// How often a display's frames are sent again; none for at each poll.
    std::optional<Duration> repeat;
    Duration min_interval{};
    Duration expiry = 30s;

    // For Modbus.
    int probe_register = 0;
    int probe_function = 3;

    // For frames.
    /// Each write has it already; this is for examples.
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
    /// The first item with that field in that section; or null.
    const Item* find(Section section, Field field) const;
    /// The same in any.
    const Item* find(Field field) const;
};

/// Reads all but `examples`, and reports mistakes through `file`.
Profile read_profile(Fields& file);
/// Reads the body of a frame at `key`, and gives it inside the profile's `frame`.
Items read_frame(Fields& fields, std::string_view key, const Profile& profile);

}  // namespace signbus::profiles
