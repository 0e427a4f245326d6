// The part of a Display that outlasts a restart. docs/state.md gives the format.
#include "signbus/base/log.hpp"
#include "signbus/site/display.hpp"

namespace signbus::site {

void Display::mark_unsaved() { ledger_.mark(fmt::format("{}{}", record_prefix, name())); }

Value Display::save() const {
    Object presets;
    for (const auto& [key, value] : presets_) {
        presets.push_back({key, value});
    }
    return Object{{"claims", claims_.describe(clock_.now())},
                  {"brightness", drivers::brightness_value(settings_)},
                  {"power", settings_.power},
                  {"presets", std::move(presets)},
                  {"used", wanted_.has_value()},
                  {"dimmed", dimmed_to_.has_value()},
                  {"driver", driver().save()},
                  {"paused", paused_},
                  {"paused_over", paused_ && wanted_ ? content::to_value(*wanted_) : Value()}};
}

void Display::restore(const Ledger::Record& record) {
    const auto& [state, elapsed] = record;
    const auto unless_refused = [this](const char* what, const auto& action) {
        try {
            action();
        } catch (const Error& error) {
            log::warning("dropped a saved {} of display {}: {}", what, quote(name()), error.what());
        }
    };
    for (const auto& saved : state["claims"].items()) {
        unless_refused("claim", [&] {
            const bool timed = !saved["ttl"].is_null();
            if (timed && !elapsed) {
                throw Error("",
                            "it has a ttl, and the clock can't tell how long the gateway was off");
            }
            Claim claim{
                content::parse(saved["content"]),
                timed ? clock_.now() + from_seconds(saved["ttl"].number()) - *elapsed : never,
                saved["owner"].text()};
            driver().check(claim.content);
            const auto priority =
                static_cast<int>(read_integer(saved["priority"], min_priority, max_priority));
            saved_expiry_[priority] = claim.expires;
            claims_.put(priority, std::move(claim));
        });
    }
    claims_.expire(clock_.now());
    unless_refused("setting", [&] {
        drivers::DisplaySettings settings;
        if (!state["brightness"].is_null()) {
            settings.brightness = drivers::read_brightness(state["brightness"]);
        }
        if (!state["power"].is_null()) {
            settings.power = state["power"].is_true();
        }
        // With its schedule gone, nothing else would bring it back.
        if (state["dimmed"].is_true() && config_.dimming.empty() && !settings.brightness &&
            !config_.brightness) {
            settings.brightness = 100;
        }
        check(settings);
        settings_ = settings;
    });
    for (const auto& [key, value] : state["presets"].members()) {
        presets_[key] = static_cast<int>(value.integer());
    }

    feeder_.driver().restore(state["driver"]);

    // What it showed for a claim that has since ended must not stay up.
    if (state["used"].is_true() && !wanted_ && driver().takes("blank")) {
        wanted_ = content::Content{};
    }
    choose_content();
    paused_ = state["paused"].is_true() &&
              state["paused_over"] == (wanted_ ? content::to_value(*wanted_) : Value());
    feeder_.apply(dimmed_settings());
    feed();
}

}  // namespace signbus::site
