#pragma once

#include "signbus/site/config.hpp"
#include "signbus/site/state/records.hpp"

namespace signbus::site {

/// What decides a display's content, in the order of the codes in the register map.
enum class Source { none, idle, zone, message, claim, identify, forwarded, off };
std::string_view name(Source source);

/// For how long the content must stay true with nobody to correct it.
enum class Phase {
    running,
    stopped,  ///< what has a ttl or can go stale won't
    removed,  ///< nothing that clients have said will
};

/// All that bears on one display.
struct ArbiterInput {
    const DisplayConfig& config;
    const drivers::Traits& traits;
    const DisplayRecord& record;
    /// What its zones come to, as far as that horizon. Null if it follows none.
    std::function<SharedContent(Phase)> zones;
    /// Why the display can't show the content; empty if it can.
    std::function<std::string(const SharedContent&)> content_error;
    bool identifying = false;
    std::optional<Minute> minute;
};

struct Decision {
    /// Null if nothing ever was.
    SharedContent wanted;
    /// Of `wanted`; 0 for idle content or none.
    int priority = 0;
    Source source = Source::none;
    const Message* message = nullptr;
    /// As for `Driver::want_expiry`.
    std::optional<TimePoint> ends;
    /// A forwarded write has the display.
    bool yields = false;
    /// What the display is to be sent. Null means hands off.
    SharedContent shown;
    /// Why that is a blank instead; or empty.
    std::string problem;
};

/// The one place that knows what goes before what. Claims that have run out must be gone.
Decision arbitrate(const ArbiterInput& input, Phase phase);

}  // namespace signbus::site
