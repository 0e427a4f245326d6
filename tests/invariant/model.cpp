#include "model.hpp"

#include <algorithm>

namespace signbus::test::invariant {

bool Model::Claim::fits(const Sign& sign) const {
    if (sign.kind == Kind::flash_sign && (scrolls || !second_page.empty())) {
        return false;
    }
    return text != long_text || sign.kind == Kind::guidance;
}

void Model::adopt(const Plan& plan) {
    plan_ = plan;
    for (int sign = 0; sign < sign_count; ++sign) {
        const auto& planned = plan_.display_of(sign);
        if (!plan_.is_installed(sign)) {
            used_.at(sign) = false;
        }
        if (!plan_.drives(sign)) {
            continue;
        }
        // A display loses the claims and settings that its new sign can't take.
        std::erase_if(display(sign).claims,
                      [&](const auto& entry) { return !entry.second.fits(signs.at(sign)); });
        if (!signs.at(sign).dims()) {
            display(sign).brightness.reset();
        }
        for (auto& [priority, one] : display(sign).claims) {
            if (one.ttl == 0s) {
                claim(sign, priority, one);
            }
        }
        used_.at(sign) |= planned.idle || planned.message || !planned.zone.empty();
    }
}

void Model::boot(bool clock_was_good) {
    for (auto& [name, one] : displays_) {
        for (auto& [priority, claim] : one.claims) {
            claim.held |= clock_was_good && claim.ttl > 0s;
        }
        std::erase_if(one.claims, [](const auto& entry) {
            return entry.second.ttl > 0s && !entry.second.held;
        });
    }
    for (auto& [name, one] : zones_) {
        one.held |= clock_was_good;
        if (!one.held) {
            one.counted_at.reset();
        }
    }
}

void Model::synchronise() {
    for (auto& [name, one] : displays_) {
        for (auto& [priority, claim] : one.claims) {
            claim.held = false;
        }
    }
    for (auto& [name, one] : zones_) {
        one.held = false;
    }
}

void Model::claim(int sign, int priority, Claim claim) {
    claim.ttl = claim.ttl > 0s ? claim.ttl : plan_.display_of(sign).claim_ttl;
    claim.ends = claim.ttl > 0s ? clock_.now() + claim.ttl : never;
    display(sign).claims[priority] = std::move(claim);
    mark_used(sign);
}

void Model::count(const std::string& name, int given, bool occupied) {
    Zone& one = zone(name);
    const auto stale_after = plan_.zones.at(name).stale_after;
    const auto unsaved = clock_.now() - one.counted_at.value_or(clock_.now()) + one.slack;
    one.slack = stale_after > 0s ? stale_after / 10 : unsaved;
    one.held = false;
    one.given = given;
    one.occupied = occupied;
    one.counted_at = clock_.now();
}

void Model::adjust(const std::string& name, int delta) {
    if (const auto before = free(name, false, Phase::now)) {
        const bool occupied = zone(name).occupied;
        const int after = *before + delta;
        count(name, occupied ? plan_.zones.at(name).capacity - after : after, occupied);
    }
}

std::optional<int> Model::free(const std::string& name, bool fresh_only, Phase phase) {
    const Zone& one = zone(name);
    const auto& [present, capacity, stale_after] = plan_.zones.at(name);
    const bool stale =
        stale_after > 0s && (phase == Phase::stopped || !one.counted_at || one.held ||
                             clock_.now() >= *one.counted_at + stale_after);
    if (!one.given || (fresh_only && stale)) {
        return std::nullopt;
    }
    return std::clamp(one.occupied ? capacity - *one.given : *one.given, 0, capacity);
}

std::string Model::zone_text(int sign, bool fresh_only, Phase phase) {
    const auto& name = plan_.display_of(sign).zone;
    std::optional<int> count = 0;
    for (const auto& part : name == "sum" ? Texts{"a", "b"} : Texts{name}) {
        const auto spaces = zone(part).mode == "full" ? 0 : free(part, fresh_only, phase);
        count = count && spaces ? std::optional(*count + *spaces) : std::nullopt;
    }
    if (phase != Phase::removed && zone(name).mode == "blank") {
        return "";
    }
    if (phase == Phase::removed || !count) {
        return signs.at(sign).has_digits() ? "----" : "---";
    }
    return *count == 0 ? "FULL" : std::to_string(*count);
}

Expectation Model::expect(int sign, Phase phase) {
    const auto& planned = plan_.display_of(sign);
    phase = planned.on_stop == OnStop::keep ? Phase::now : phase;
    if (!display(sign).power) {
        return {"", "off"};
    }
    if (phase != Phase::now && planned.on_stop == OnStop::content) {
        return {stop_text, "idle"};
    }
    const bool message = planned.message && phase != Phase::removed;
    const int lowest = message ? message_priority : (planned.zone.empty() ? 0 : 10);
    for (const auto& [priority, one] : display(sign).claims) {
        const bool lasts = phase == Phase::now ? clock_.now() < one.ends
                                               : phase == Phase::stopped && one.ends == never;
        if (lasts && !one.held && priority >= lowest) {
            return {one.text, "claim", priority, one.scrolls, one.second_page};
        }
    }
    if (message) {
        return {message_text, "message", message_priority};
    }
    if (!planned.zone.empty()) {
        return {zone_text(sign, true, phase), "zone"};
    }
    return planned.idle ? Expectation{idle_text, "idle"}
                        : Expectation{.source = "none", .any = !used_.at(sign)};
}

Texts Model::possible_texts(int sign) {
    Texts texts{"", "----", "---", idle_text, message_text, stop_text};
    for (const auto& [priority, one] : display(sign).claims) {
        if (clock_.now() < one.ends && !one.held) {
            texts.insert(texts.end(), {one.text, one.second_page});
        }
    }
    if (!plan_.display_of(sign).zone.empty()) {
        texts.push_back(zone_text(sign, true, Phase::now));
    }
    return texts;
}

TimePoint Model::clear_from(Duration allowance) const {
    auto clear = clock_.now();
    const auto avoid = [&](TimePoint end, Duration slack) {
        if (clock_.now() >= end - slack - 20s) {  // and for as long as a stop takes
            clear = std::max(clear, end + allowance);
        }
    };
    for (const auto& [name, one] : displays_) {
        for (const auto& [priority, claim] : one.claims) {
            if (claim.ends != never) {
                avoid(claim.ends, claim.ttl / 10);
            }
        }
    }
    for (const auto& [name, planned] : plan_.zones) {
        const auto found = zones_.find(name);
        if (found != zones_.end() && found->second.counted_at && planned.stale_after > 0s) {
            avoid(*found->second.counted_at + planned.stale_after, found->second.slack);
        }
    }
    return clear;
}

}  // namespace signbus::test::invariant
