#include "signbus/site/display/changes.hpp"

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

/// A change to more displays than this is logged in one line.
constexpr std::size_t max_lines = 64;

/// Each priority above the normal one has its own allowance of log lines, so that a stream of other
/// claims cannot hide an override.
log::AuditKey audit_key(const Owner& owner, int priority, const Display& display,
                        std::string_view what) {
    return {owner.name + (priority > bus::normal_priority ? fmt::format(" {}", priority) : ""),
            fmt::format("{} {} {}", display.name(), priority, what)};
}

std::string several(std::span<Display* const> displays) {
    return fmt::format("{} displays, from {} to {},", displays.size(),
                       quote(displays.front()->name()), quote(displays.back()->name()));
}

void log_claim(const Display& display, const std::string& target, const Claim& claim) {
    const auto& content = *claim.content;
    const auto text = summary_of(content);
    const Claim* old = display.record().claims.find(claim.priority);
    const bool own = old != nullptr && old->owner == claim.owner;
    // One client's stream of counts would fill the log, so it is logged only at the debug level.
    if (own && old->content->kind() == "number" && content.kind() == "number") {
        log::at(log::Level::debug, "{} claimed {} at priority {} with {}", claim.owner.text(),
                target, claim.priority, text);
        return;
    }
    const auto taken_from = old != nullptr && !own ? old->owner.name : "";
    log::audit(audit_key(claim.owner, claim.priority, display,
                         taken_from + (claim.priority > bus::normal_priority ? text : "")),
               "{} claimed {} at priority {} with {}", claim.owner.text(), target, claim.priority,
               text);
}

/// Makes a change to each display. The change is logged for each display for which `differs` is
/// true.
template <class Differs, class Log, class Change>
void change_each(std::span<Display* const> displays, Differs differs, Log log, Change change) {
    bool logging = log::enabled(log::Level::info);
    for (Display* display : displays) {
        if (logging && differs(*display)) {
            logging = displays.size() <= max_lines;
            log(*display, logging ? "display " + quote(display->name()) : several(displays));
        }
        change(*display);
    }
}

}  // namespace

void claim(std::span<Display* const> displays, const Claim& claim) {
    change_each(
        displays,
        [&](const Display& display) {
            const Claim* old = display.record().claims.find(claim.priority);
            return old == nullptr || !alike(old->content, claim.content);
        },
        [&](const Display& display, const std::string& target) {
            log_claim(display, target, claim);
        },
        [&](Display& display) { display.claim(claim); });
}

void release(std::span<Display* const> displays, int priority, const Owner& owner) {
    change_each(
        displays,
        [&](const Display& display) {
            return display.record().claims.find(priority) != nullptr ||
                   std::ranges::any_of(display.record().held, [&](const HeldClaim& held) {
                       return held.claim.priority == priority;
                   });
        },
        [&](const Display& display, const std::string& target) {
            log::audit(audit_key(owner, priority, display, "release"),
                       "{} released {} at priority {}", owner.name, target, priority);
        },
        [&](Display& display) { display.release(priority); });
}

void set(std::span<Display* const> displays, const drivers::DisplaySettings& settings,
         const Owner& owner) {
    const auto after = [&](const Display& display) {
        return settings.over(chosen_settings(display.config(), display.record()));
    };
    change_each(
        displays,
        [&](const Display& display) {
            return after(display) != chosen_settings(display.config(), display.record());
        },
        [&](const Display& display, const std::string& target) {
            const auto old = chosen_settings(display.config(), display.record());
            const auto next = after(display);
            const char* power = next.power == false ? "off" : "on";
            auto changed = next.brightness != old.brightness
                               ? "brightness " + to_json(drivers::brightness_value(next))
                               : "";
            if (next.power != old.power) {
                changed += fmt::format("{}power {}", changed.empty() ? "" : ", ", power);
            }
            log::audit(audit_key(owner, max_priority, display, power), "{} set {} to {}",
                       owner.name, target, changed);
        },
        [&](Display& display) { display.set(settings); });
}

}  // namespace signbus::site
