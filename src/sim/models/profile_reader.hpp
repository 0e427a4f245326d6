#pragma once

#include <map>

#include "signbus/profiles/profile.hpp"

namespace signbus::sim {

/// What a display has made of the fields in its frames or registers.
struct Heard {
    /// Before any offset. A text with a number in it, and a float, are in `words` instead.
    std::map<profiles::Field, std::int64_t> numbers;
    /// Text, and the values that a map names.
    std::map<profiles::Field, std::string> words;

    std::int64_t number(profiles::Field field, std::int64_t fallback = 0) const {
        return numbers.contains(field) ? numbers.at(field) : fallback;
    }
    std::string word(profiles::Field field) const {
        return words.contains(field) ? words.at(field) : "";
    }
    void add(const Heard& more);
};

/// Reads a profile backwards: none if the bytes aren't those items, with a right length and
/// checksum.
std::optional<Heard> read_as(const profiles::Items& items, ByteView bytes, bool in_registers);
/// In bytes; none if it varies.
std::optional<std::size_t> fixed_size(const profiles::Item& item);
/// The bytes of a reply, with a zero for any that is open.
Bytes reply_from(const profiles::Items& items, int address);

}  // namespace signbus::sim
