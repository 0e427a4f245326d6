#pragma once

#include "signbus/base/problem.hpp"
#include "signbus/site/config.hpp"
#include "signbus/site/state/records.hpp"

namespace signbus::site {

/// What decides a display's content. The values are the codes in the register map.
enum class Source { none, idle, zone, message, claim, identify, forwarded, off };
std::string_view name(Source source);

/// Whether the gateway will still be there to correct the display.
enum class Phase {
    running,
    stopped,  ///< The gateway stops, so nothing may show that has a ttl or can go stale.
    removed,  ///< The display leaves the config, so nothing may show that a client has sent.
};

/// Everything that the decision for one display depends on.
struct ArbiterInput {
    const DisplayConfig& config;
    const drivers::Traits& traits;
    const DisplayRecord& record;
    /// Gives the content that the display's zones make in that phase, or null if it follows none.
    std::function<SharedContent(Phase)> zones;
    /// Gives the reason why the display cannot show the content, if there is one.
    std::function<Problem(const SharedContent&)> check;
    /// The shortest time after which one of the display's zones goes stale.
    std::optional<Duration> zone_life;
    bool identifying = false;
    /// It is empty while the clock cannot be trusted.
    std::optional<Minute> minute;
};

/// What a display is to show, and how.
struct Decision {
    /// The content that has won. It is null if nothing was ever wanted of the display.
    SharedContent wanted;
    /// The priority of `wanted`. It is 0 for idle content and for none.
    int priority = 0;
    Source source = Source::none;
    /// It is set if `wanted` is one of the config's messages.
    const Message* message = nullptr;
    /// It has the meaning of `Wanted::expires`.
    std::optional<TimePoint> expires;

    /// The display keeps a forwarded write, so the gateway sends it no content.
    bool keeps_forwarded = false;
    /// The content to send. If it is null, the display's content is left alone.
    SharedContent shown;
    /// Why `shown` is a blank, and not the wanted content.
    Problem problem;

    /// The settings to send, with the brightness after dimming.
    drivers::DisplaySettings settings;
    /// The limit that the dimming schedule puts on the brightness now.
    std::optional<int> dimmed_to;
    /// It has the meaning of `Wanted::timeout`.
    std::optional<Duration> timeout;

    /// The wanted content cannot be seen, whatever the display acknowledges.
    bool is_hidden() const { return keeps_forwarded || source == Source::off; }
};

/// The brightness and power that a client or the config has set, before any dimming.
drivers::DisplaySettings chosen_settings(const DisplayConfig& config, const DisplayRecord& record);

/// Decides everything that a display is sent. This pure function is the only place that knows the
/// order of precedence. The record must hold no claim that has expired.
Decision arbitrate(const ArbiterInput& input, Phase phase);

}  // namespace signbus::site
