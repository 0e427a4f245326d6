#pragma once

#include <bitset>

#include "signbus/site/state/records.hpp"

/// A state file can appear after the start, because its disk was unreadable or not yet mounted.
/// What clients have said since the start is newer than that file, and the file has the rest.
namespace signbus::site {

/// The parts of a record that have been set since the start. A part counts even if its value
/// stayed the same: the release of a claim that the gateway does not know of must hold too.
struct PartsSet {
    // Of a display.
    std::bitset<max_priority + 1> claims;
    bool brightness = false;
    bool power = false;
    bool presets = false;
    // Of a zone.
    bool count = false;
    bool mode = false;
    std::bitset<1 + max_adjust_slots> sequences;
};

// These take from `found` what clients said, except for the parts in `keep`. What the gateway knows
// of a sign stays as it is in `record`, because the sign has been written since the start.
void merge(DisplayRecord& record, const DisplayRecord& found, const PartsSet& keep);
void merge(ZoneRecord& record, const ZoneRecord& found, const PartsSet& keep);

}  // namespace signbus::site
