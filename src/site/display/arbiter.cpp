#include "signbus/site/display/arbiter.hpp"

#include <algorithm>

namespace signbus::site {
namespace {

const Claim* top_claim(const Claims& claims, Phase phase) {
    const auto top = std::ranges::find_if(claims.all(), [&](const Claim& claim) {
        return phase == Phase::running || (phase == Phase::stopped && claim.expires == never);
    });
    return top == claims.all().end() ? nullptr : &*top;
}

/// Among messages with the same priority, the first in the config wins.
const Message* top_message(const ArbiterInput& input, Phase phase) {
    const Message* top = nullptr;
    for (const auto& message : input.config.messages) {
        const bool may_show =
            phase == Phase::running || (phase == Phase::stopped && !message->is_timed());
        if (may_show && message->is_due(input.minute) &&
            (top == nullptr || message->priority > top->priority)) {
            top = message.get();
        }
    }
    return top;
}

std::optional<TimePoint> if_timed(bool timed, TimePoint ends) {
    return timed ? std::optional(ends) : std::nullopt;
}

/// Finds the content that wins. The rules stand in their order of precedence.
Decision choose(const ArbiterInput& input, Phase phase) {
    const auto& config = input.config;
    if (phase == Phase::running && input.identifying) {
        return {share({content::Number{config.address}}),
                max_priority + 1,
                Source::identify,
                {},
                never};
    }
    if (phase != Phase::running && config.on_stop.kind == OnStop::Kind::content) {
        return {share(config.on_stop.content), 0, Source::idle};
    }
    const auto content_phase = config.on_stop.kind == OnStop::Kind::keep ? Phase::running : phase;
    const Claim* claim = top_claim(input.record.claims, content_phase);
    const Message* message = top_message(input, content_phase);
    const int highest = std::max(claim != nullptr ? claim->priority : 0,
                                 message != nullptr ? message->priority : 0);
    if (highest < zone_priority) {
        if (auto zones = input.zones(content_phase)) {
            return {std::move(zones), zone_priority, Source::zone, {}, never};
        }
    }
    if (claim != nullptr && claim->priority == highest) {
        return {claim->content,
                highest,
                Source::claim,
                {},
                if_timed(claim->expires != never, claim->expires)};
    }
    if (message != nullptr) {
        return {share(message->content), highest, Source::message, message,
                if_timed(message->is_timed(), never)};
    }
    if (config.idle) {
        return {share(*config.idle), 0, Source::idle};
    }
    const bool used =
        input.record.used || (content_phase == Phase::removed && input.record.forwarded);
    return {used && !input.traits.content.empty() ? blank_content() : nullptr};
}

/// Finds the lowest of the schedule's limits that hold now.
std::optional<int> dimming_limit(const ArbiterInput& input) {
    std::optional<int> limit;
    for (const auto& [hours, brightness] : input.config.dimming) {
        if (input.minute && hours.contains(input.minute->of_week)) {
            limit = std::min(limit.value_or(brightness), brightness);
        }
    }
    return limit;
}

/// If the gateway dies, this is how soon the display's content can be out of date.
std::optional<Duration> content_life(const ArbiterInput& input) {
    const auto& config = input.config;
    const auto point_life = config.view.points.empty() ? std::nullopt : std::optional(polled_life);
    std::optional<Duration> shortest;
    for (const auto life : {config.claim_ttl, point_life, input.zone_life}) {
        if (life) {
            shortest = std::min(shortest.value_or(*life), *life);
        }
    }
    return shortest;
}

void decide_settings(const ArbiterInput& input, Decision& decision) {
    auto& settings = decision.settings = chosen_settings(input.config, input.record);
    decision.dimmed_to = dimming_limit(input);
    // A display that is dimmed at night needs a brightness to return to in the morning.
    if (!input.config.dimming.empty()) {
        settings.brightness =
            std::min(settings.brightness.value_or(100),
                     decision.dimmed_to.value_or(drivers::DisplaySettings::automatic));
    }
    if (input.config.on_stop.kind != OnStop::Kind::keep) {
        decision.timeout = content_life(input);
    }
}

}  // namespace

std::string_view name(Source source) {
    static const Names names{"none",  "idle",     "zone",      "message",
                             "claim", "identify", "forwarded", "off"};
    return names.at(static_cast<std::size_t>(source));
}

drivers::DisplaySettings chosen_settings(const DisplayConfig& config, const DisplayRecord& record) {
    return record.settings.over({.brightness = config.brightness});
}

Decision arbitrate(const ArbiterInput& input, Phase phase) {
    Decision decision = choose(input, phase);
    decide_settings(input, decision);
    const auto& record = input.record;
    const auto on_stop = input.config.on_stop.kind;
    const bool withdrawn =
        phase != Phase::running && (on_stop == OnStop::Kind::content ||
                                    (on_stop == OnStop::Kind::withdraw && phase == Phase::removed));
    decision.keeps_forwarded = !withdrawn && record.forwarded &&
                               alike(*record.forwarded, decision.wanted) &&
                               decision.priority <= bus::normal_priority;
    const bool off = record.settings.power == false;
    // Without a switch of its own, a display is only blanked, and a forwarded write lights it.
    const bool blanked = off && !input.traits.switches;
    const bool has_pages_while_off =
        off && decision.wanted && decision.wanted->get<content::Pages>() != nullptr;
    if (decision.keeps_forwarded) {
        decision.source = off && !blanked ? Source::off : Source::forwarded;
        return decision;
    }
    decision.source = off ? Source::off : decision.source;
    decision.problem = decision.wanted && !blanked ? input.check(decision.wanted) : Problem();
    decision.shown =
        blanked || has_pages_while_off || decision.problem ? blank_content() : decision.wanted;
    if (phase != Phase::running || decision.shown != decision.wanted) {
        decision.expires.reset();
    }
    return decision;
}

}  // namespace signbus::site
