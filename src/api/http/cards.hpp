#pragma once

#include "signbus/site/site.hpp"

/// What the page shows of each thing; and its facts, which are cheap to compare, and differ
/// whenever the card would.
namespace signbus::api {

Value card_of(const site::Display& display, TimePoint epoch, WallTime started);
Value card_of(const site::Zone& zone, TimePoint now);
Value card_of(const site::Device& device);

inline auto facts_of(const site::Display& display) {
    auto status = display.status();
    return std::tuple(display.revision(), status.priority, status.source, status.message,
                      status.delivery, status.health, std::move(status.problem), display.refusal(),
                      display.settings(), status.power, display.claims().all());
}

inline auto facts_of(const site::Zone& zone, TimePoint now) {
    return std::tuple(zone.free(), zone.reading(), zone.mode(), zone.clamped(),
                      now >= zone.stale_at(), zone.problem(), zone.refusal());
}

}  // namespace signbus::api
