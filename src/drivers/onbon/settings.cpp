#include "settings.hpp"

#include "signbus/drivers/modbus_steps.hpp"

namespace signbus::drivers::onbon {
namespace {

constexpr int top_brightness = 15;
constexpr int switched_on = 1;
constexpr int switched_off = 2;

}  // namespace

void Settings::Setting::take(int reported) {
    doubted = false;
    if (std::exchange(written, false)) {
        reads_as = reported;
    } else if (reported != reads_as) {
        held = reported;
        reads_as.reset();
    }
}

void Settings::want(const DisplaySettings& settings, bool has_content) {
    brightness_.wanted = brightness_level(settings, top_brightness);
    power_.wanted.reset();
    if (settings.power || has_content) {
        power_.wanted = settings.power.value_or(true) ? switched_on : switched_off;
    }
}

std::optional<Step> Settings::update() {
    constexpr std::uint8_t at_once = 1;
    if (power_.is_behind()) {
        return write(power_, {set_power, {low_byte(*power_.wanted)}});
    }
    if (brightness_.is_behind()) {
        return write(brightness_, {set_brightness, {at_once, low_byte(*brightness_.wanted)}});
    }
    return std::nullopt;
}

Step Settings::write(Setting& setting, const Order& order) const {
    const auto done = [&setting, value = setting.wanted](const bus::Result& result) {
        auto verdict = check_reply(result);
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            setting = {.wanted = setting.wanted, .doubted = !result.ok()};
            return verdict;
        }
        // A refusal becomes a fault, and is not tried again, so that it holds up no content.
        setting = {setting.wanted, value, {}, true, verdict.message};
        return Verdict{};
    };
    return {request_for(address_, order), done, Step::Purpose::setting};
}

std::optional<Step> Settings::upkeep(Now now) {
    if (!clock_is_off_ || !now.wall) {
        return std::nullopt;
    }
    // A card with no battery, or no clock, must not cost a frame at every poll.
    const auto done = [this, now](const bus::Result& result) {
        clock_is_off_ = !result.final;
        clock_may_be_set_at_ = result.ok() ? now.time + 1h : now.time;
        return Verdict{};
    };
    return Step{request_for(address_, clock_order(*now.wall)), done, Step::Purpose::upkeep};
}

void Settings::take(const Status& status, Now now) {
    brightness_.take(status.brightness);
    power_.take(status.on ? switched_on : switched_off);
    if (keeps_clock_ && now.wall && now.time >= clock_may_be_set_at_) {
        const auto local = local_time(*now.wall);
        const int time_of_day = (local.tm_hour * 3600) + (local.tm_min * 60) + local.tm_sec;
        clock_is_off_ = std::abs(status.time_of_day - time_of_day) > 5 ||
                        status.date != ((local.tm_mon + 1) * 100) + local.tm_mday;
    }
}

void Settings::take_no_status() {
    for (auto* setting : {&brightness_, &power_}) {
        if (setting->doubted) {
            *setting = {setting->wanted};
        }
    }
}

void Settings::forget() {
    // Without `reads_as`, a card that counts in another way would be dimmed after every outage.
    if (brightness_.reads_as && brightness_.refusal.empty()) {
        brightness_.doubted = true;
    } else {
        brightness_ = {brightness_.wanted};
    }
    power_ = {power_.wanted};
}

std::string Settings::fault() const {
    if (!power_.refusal.empty()) {
        return "switching it: " + power_.refusal;
    }
    if (power_.reads_as && power_.reads_as != power_.held) {
        return fmt::format("the card took the order to switch {}, but reports that it hasn't",
                           power_.held == switched_on ? "on" : "off");
    }
    return brightness_.refusal.empty() ? "" : "dimming it: " + brightness_.refusal;
}

}  // namespace signbus::drivers::onbon
