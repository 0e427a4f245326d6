#pragma once

#include <map>

#include "signbus/profiles/profile.hpp"

namespace signbus::sim {

/// The values of the fields that a display has found in its frames or registers.
struct DecodedFields {
    /// The numbers have no offset applied. A number that came as text or as a float is in `words`.
    std::map<profiles::Field, std::int64_t> numbers;
    /// Text, and the values that a map names.
    std::map<profiles::Field, std::string> words;

    std::int64_t number(profiles::Field field, std::int64_t fallback = 0) const {
        return numbers.contains(field) ? numbers.at(field) : fallback;
    }
    std::string word(profiles::Field field) const {
        return words.contains(field) ? words.at(field) : "";
    }
    void add(const DecodedFields& more);
};

/// Decodes bytes by a profile's items. Returns nothing unless the bytes match the items, with the
/// right length and checksum.
std::optional<DecodedFields> read_as(const profiles::Items& items, ByteView bytes,
                                     bool in_registers);
/// The item's size in bytes, or nothing if the size varies.
std::optional<std::size_t> fixed_size(const profiles::Item& item);
/// The bytes of a reply, with a zero where the profile allows any byte.
Bytes reply_from(const profiles::Items& items, int address);

}  // namespace signbus::sim
