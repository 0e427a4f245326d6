#pragma once

#include "signbus/site/config.hpp"
#include "signbus/site/state/persisted.hpp"

/// What a display's config makes of its record.
namespace signbus::site {

/// Throws Error, with no name in it, if the display has no such settings.
void check_settings(const drivers::Traits& traits, const drivers::DisplaySettings& settings);

/// Drops, and logs, the claims that the display can no longer show.
void drop_unshowable_claims(Persisted<DisplayRecord>& persisted, const std::string& name,
                            const drivers::Renderer& renderer);
/// Brings the rest of a record from any earlier config into line with this one.
void fit_record(Persisted<DisplayRecord>& persisted, const DisplayConfig& config,
                const drivers::Traits& traits, TimePoint now);

}  // namespace signbus::site
