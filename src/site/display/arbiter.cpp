#include "signbus/site/display/arbiter.hpp"

#include <algorithm>

namespace signbus::site {
namespace {

const Claim* top_claim(const Claims& claims, Horizon horizon) {
    const auto top = std::ranges::find_if(claims.all(), [&](const Claim& claim) {
        return horizon == Horizon::present ||
               (horizon == Horizon::stopped && claim.expires == never);
    });
    return top == claims.all().end() ? nullptr : &*top;
}

/// Of those with one priority, the first in the config.
const Message* top_message(const Wishes& wishes, Horizon horizon) {
    const Message* top = nullptr;
    for (const auto& message : wishes.config.messages) {
        const bool lasts =
            horizon == Horizon::present || (horizon == Horizon::stopped && !message->is_timed());
        if (lasts && message->is_due(wishes.minute) &&
            (top == nullptr || message->priority > top->priority)) {
            top = message.get();
        }
    }
    return top;
}

std::optional<TimePoint> if_timed(bool timed, TimePoint ends) {
    return timed ? std::optional(ends) : std::nullopt;
}

/// The first that applies.
Ruling choose(const Wishes& wishes, Horizon horizon) {
    const auto& config = wishes.config;
    if (horizon == Horizon::present && wishes.identifying) {
        return {share({content::Number{config.address}}),
                max_priority + 1,
                Source::identify,
                {},
                never};
    }
    if (horizon != Horizon::present && config.on_stop.kind == OnStop::Kind::content) {
        return {share(config.on_stop.content), 0, Source::idle};
    }
    const auto reach = config.on_stop.kind == OnStop::Kind::keep ? Horizon::present : horizon;
    const Claim* claim = top_claim(wishes.record.claims, reach);
    const Message* message = top_message(wishes, reach);
    const int highest = std::max(claim != nullptr ? claim->priority : 0,
                                 message != nullptr ? message->priority : 0);
    if (highest < zone_priority) {
        if (auto zones = wishes.zones(reach)) {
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
    const bool used = wishes.record.used || (reach == Horizon::removed && wishes.record.forwarded);
    return {used && !wishes.traits.content.empty() ? blank_content() : nullptr};
}

}  // namespace

std::string_view name(Source source) {
    static const Names names{"none",  "idle",     "zone",      "message",
                             "claim", "identify", "forwarded", "off"};
    return names.at(static_cast<std::size_t>(source));
}

Ruling arbitrate(const Wishes& wishes, Horizon horizon) {
    Ruling ruling = choose(wishes, horizon);
    const auto& record = wishes.record;
    const auto on_stop = wishes.config.on_stop.kind;
    const bool withdrawn = horizon != Horizon::present &&
                           (on_stop == OnStop::Kind::content ||
                            (on_stop == OnStop::Kind::withdraw && horizon == Horizon::removed));
    ruling.yields = !withdrawn && record.forwarded && alike(*record.forwarded, ruling.wanted) &&
                    ruling.priority <= bus::normal_priority;
    const bool off = record.settings.power == false;
    // Without a switch of its own, a display is only blanked, and a forwarded write lights it.
    const bool blanked = off && !wishes.traits.switches;
    const bool turns_in_the_dark =
        off && ruling.wanted && ruling.wanted->get<content::Pages>() != nullptr;
    if (ruling.yields) {
        ruling.source = off && !blanked ? Source::off : Source::forwarded;
        return ruling;
    }
    ruling.source = off ? Source::off : ruling.source;
    ruling.problem = ruling.wanted && !blanked ? wishes.misfit(ruling.wanted) : "";
    ruling.shown =
        blanked || turns_in_the_dark || !ruling.problem.empty() ? blank_content() : ruling.wanted;
    if (horizon != Horizon::present || ruling.shown != ruling.wanted) {
        ruling.ends.reset();
    }
    return ruling;
}

}  // namespace signbus::site
