#include "settings.hpp"

#include "signbus/drivers/modbus_steps.hpp"

namespace signbus::drivers::onbon {
namespace {

constexpr int top_brightness = 15;
constexpr int switched_on = 1;
constexpr int switched_off = 2;

}  // namespace

void Settings::Setting::want(std::optional<int> value) {
    if (std::exchange(wanted, value) != value) {
        tries.clear();
    }
}

void Settings::Setting::take(int reported) {
    known.needs_reading = false;
    if (std::exchange(known.written, false)) {
        known.reads_as = reported;
    } else if (reported != known.reads_as) {
        known.held = reported;
        known.reads_as.reset();
    }
    if (reported == wanted) {
        tries.clear();
    }
}

void Settings::want(const DisplaySettings& settings, bool has_content) {
    brightness_.want(brightness_level(settings, top_brightness));
    const int power = settings.power.value_or(true) ? switched_on : switched_off;
    power_.want(settings.power || has_content ? std::optional(power) : std::nullopt);
}

std::optional<Step> Settings::update(TimePoint now) {
    constexpr std::uint8_t at_once = 1;
    if (power_.may_write(now)) {
        return write(power_, {set_power, {low_byte(*power_.wanted)}}, now);
    }
    if (brightness_.may_write(now)) {
        return write(brightness_, {set_brightness, {at_once, low_byte(*brightness_.wanted)}}, now);
    }
    return std::nullopt;
}

Step Settings::write(Setting& setting, const CardCommand& command, TimePoint now) const {
    const auto done = [&setting, value = setting.wanted, now](const bus::Result& result) {
        auto verdict = check_reply(result);
        setting.tries.note(result, verdict, now);
        const bool taken = result.ok() && verdict.kind == Verdict::Kind::accepted;
        setting.acknowledged = taken ? value : std::nullopt;
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            setting.known = {.needs_reading = !result.ok()};
            return verdict;
        }
        // A refusal becomes a fault. The write is not tried again, so that it delays no content.
        setting.known = {.held = value, .written = true, .refusal = verdict.message};
        return Verdict{};
    };
    return {.request = request_for(address_, command),
            .done = done,
            .purpose = Step::Purpose::setting,
            .writes_flash = true,
            .begin = [&setting] { setting.acknowledged.reset(); }};
}

std::optional<Step> Settings::upkeep(Now now) {
    if (!clock_is_wrong_ || !now.wall) {
        return std::nullopt;
    }
    // A card with no battery, or no clock, must not cost a frame at every poll.
    const auto done = [this, now](const bus::Result& result) {
        clock_is_wrong_ = !result.final;
        clock_may_be_set_at_ = result.ok() ? now.time + 1h : now.time;
        return Verdict{};
    };
    return Step{request_for(address_, clock_command(*now.wall)), done, Step::Purpose::upkeep};
}

void Settings::take(const Status& status, Now now) {
    has_status_ = true;
    reported_off_ = !status.on;
    brightness_.take(status.brightness);
    power_.take(status.on ? switched_on : switched_off);
    if (keeps_clock_ && now.wall && now.time >= clock_may_be_set_at_) {
        const auto local = local_time(*now.wall);
        const int time_of_day = (local.tm_hour * 3600) + (local.tm_min * 60) + local.tm_sec;
        clock_is_wrong_ = std::abs(status.time_of_day - time_of_day) > 5 ||
                          status.date != ((local.tm_mon + 1) * 100) + local.tm_mday;
    }
}

void Settings::take_no_status() {
    has_status_ = false;
    for (auto* setting : {&brightness_, &power_}) {
        if (setting->known.needs_reading || !setting->known.held) {
            setting->known = {.held = setting->acknowledged};
        }
    }
}

void Settings::forget() {
    // `reads_as` is kept. Otherwise a card that reports on another scale would get its brightness
    // written after every outage.
    if (brightness_.known.reads_as && brightness_.known.refusal.empty()) {
        brightness_.known.needs_reading = true;
    } else {
        brightness_.known = {};
    }
    power_.known = {};
}

void Settings::start_over() {
    brightness_ = {brightness_.wanted};
    power_ = {power_.wanted};
}

void Settings::device_lost() {
    forget();
    brightness_.tries.device_lost();
    power_.tries.device_lost();
}

bool Settings::awaits_switching_on() const {
    return power_.wanted == switched_on && power_.differs();
}

Problem Settings::dark_screen() const {
    const auto& known = power_.known;
    const bool was_told = power_.wanted == switched_on && known.held == switched_on;
    const bool refused = !known.refusal.empty();
    if (!was_told ||
        !(known.reads_as == switched_off || (refused && known.written && reported_off_))) {
        return {};
    }
    return {refused ? ProblemCode::device_refused : ProblemCode::read_back_differs, fault()};
}

Problem Settings::problem() const {
    const auto of = [](const Setting& setting, std::string_view what) {
        return setting.differs() ? setting.tries.problem(what) : Problem();
    };
    return of(power_, "screen switch").or_else(of(brightness_, "brightness"));
}

Value Settings::save() const {
    if (has_status_) {
        return {};
    }
    return Object{{"brightness", brightness_.acknowledged}, {"power", power_.acknowledged}};
}

void Settings::restore(const Value& notes) {
    has_status_ = notes.is_null();
    for (const auto& [key, setting] : {std::pair("brightness", &brightness_), {"power", &power_}}) {
        if (!notes[key].is_null()) {
            setting->acknowledged = static_cast<int>(notes[key].integer());
        }
    }
}

std::string Settings::fault() const {
    if (!power_.known.refusal.empty()) {
        return "switching it: " + power_.known.refusal;
    }
    if (power_.known.reads_as && power_.known.reads_as != power_.known.held) {
        return fmt::format("the card took the order to switch {}, but reports that it hasn't",
                           power_.known.held == switched_on ? "on" : "off");
    }
    return brightness_.known.refusal.empty() ? "" : "dimming it: " + brightness_.known.refusal;
}

}  // namespace signbus::drivers::onbon
