#pragma once

#include "signbus/site/config.hpp"
#include "signbus/site/state/persisted.hpp"
#include "signbus/site/state/records.hpp"

/// A display's record may come from any earlier config. These functions make it fit the current
/// config.
namespace signbus::site {

/// Takes a sentence about something that was dropped from a record.
using Warn = std::function<void(const std::string& message)>;

/// Throws Error if the display has no such settings. The message does not name the display.
void check_settings(const drivers::Traits& traits, const drivers::DisplaySettings& settings);

/// Drops the claims that the display can no longer show.
void drop_unshowable_claims(Persisted<DisplayRecord>& persisted, const std::string& name,
                            const drivers::Renderer& renderer, const Warn& warn);

/// Gives claims the config's ttl, and drops the settings that the display lacks.
void fit_record(Persisted<DisplayRecord>& persisted, const DisplayConfig& config,
                const drivers::Traits& traits, TimePoint now, const Warn& warn);

}  // namespace signbus::site
