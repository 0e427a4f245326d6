#include "signbus/site/state/merge.hpp"

#include <algorithm>

namespace signbus::site {

void merge(DisplayRecord& record, const DisplayRecord& found, const PartsSet& keep) {
    const auto is_taken = [&](const Claim& claim) { return !keep.claims.test(claim.priority); };
    const auto is_held_taken = [&](const HeldClaim& held) { return is_taken(held.claim); };
    for (const auto& claim : std::vector(record.claims.all())) {
        if (is_taken(claim)) {
            record.claims.remove(claim.priority);
        }
    }
    for (const auto& claim : found.claims.all()) {
        if (is_taken(claim)) {
            record.claims.put(claim);
        }
    }
    std::erase_if(record.held, is_held_taken);
    std::ranges::copy_if(found.held, std::back_inserter(record.held), is_held_taken);
    if (!keep.brightness) {
        record.settings.brightness = found.settings.brightness;
    }
    if (!keep.power) {
        record.settings.power = found.settings.power;
    }
    if (!keep.presets) {
        record.presets = found.presets;
    }
    // The sign may still show what an earlier run left on it.
    record.used |= found.used;
    record.dimmed |= found.dimmed;
}

void merge(ZoneRecord& record, const ZoneRecord& found, const PartsSet& keep) {
    // Nearly all of a zone's record belongs to its count, so it comes whole from one side.
    ZoneRecord merged = keep.count ? record : found;
    merged.mode = keep.mode ? record.mode : found.mode;
    for (std::size_t pair = 0; pair < merged.sequences.size(); ++pair) {
        const ZoneRecord& newest = keep.sequences.test(pair) ? record : found;
        merged.sequences.at(pair) = newest.sequences.at(pair);
        merged.changes.at(pair) = newest.changes.at(pair);
    }
    record = std::move(merged);
}

}  // namespace signbus::site
