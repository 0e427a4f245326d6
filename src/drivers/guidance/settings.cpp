#include "settings.hpp"

#include <algorithm>

namespace signbus::drivers::guidance {
namespace {

constexpr int clock_tolerance_seconds = 5;
/// A shorter silence timeout would blank the sign whenever the line is busy.
constexpr Duration shortest_timeout = 10s;

bool clock_is_right(std::span<const std::uint16_t> words, WallTime time) {
    for (int offset = -clock_tolerance_seconds; offset <= clock_tolerance_seconds; ++offset) {
        if (clock_text(words) == clock_text(clock_words(time + std::chrono::seconds(offset)))) {
            return true;
        }
    }
    return false;
}

}  // namespace

void Settings::want(const DisplaySettings& settings) {
    wanted_ = settings;
    screen_.set_by_client = mode_.set_by_client = level_.set_by_client = false;
}

void Settings::want_content(bool wanted) {
    has_content_ = wanted;
    screen_.set_by_client &= !wanted;
}

void Settings::written_by_other(modbus::Range registers) {
    screen_.set_by_client |= registers.contains(reg::screen);
    mode_.set_by_client = level_.set_by_client |= registers.overlaps({reg::brightness_mode, 2});
    timeout_.set_by_client |= registers.contains(reg::silence_timeout);
    if (registers.overlaps({reg::clock, 4})) {
        last_time_.clear();
    }
    if (registers.overlaps(reg::general)) {
        forget();
    }
}

bool Settings::take(const Words& general, Now now) {
    general_ = general;
    silence_timeout_ = std::chrono::seconds(at(reg::silence_timeout));
    const auto clock = std::span(general).subspan(reg::clock - reg::general.first);
    const bool restarted = clock_text(clock) < std::exchange(last_time_, clock_text(clock));
    const bool wrong = keeps_clock_ && now.wall && !clock_is_right(clock, *now.wall);
    clock_broken_ &= wrong && !restarted;
    clock_ = wrong && !clock_broken_ ? ClockState::wrong : ClockState::fine;
    for (Setting* setting : {&screen_, &mode_, &level_, &timeout_}) {
        if (reading(*setting) == setting->written) {
            setting->mismatch.clear();
        }
    }
    return restarted;
}

unsigned Settings::reading(const Setting& setting) const {
    return &setting == &timeout_ ? at(setting.number) : low_byte(at(setting.number));
}

std::optional<unsigned> Settings::wanted(const Setting& setting) const {
    const bool manual = wanted_.brightness != DisplaySettings::automatic;
    if (setting.set_by_client) {
        return std::nullopt;
    }
    if (&setting == &screen_) {
        return has_content_ ? wanted_.power.value_or(true) : wanted_.power;
    }
    if (&setting == &mode_) {
        return wanted_.brightness ? std::optional(manual) : std::nullopt;
    }
    if (&setting == &level_) {
        return manual ? brightness_level(wanted_, top_brightness) : std::nullopt;
    }
    // The timeout is only ever shortened.
    const auto limit = std::clamp<Duration>(timeout_limit_.value_or(0s), shortest_timeout, 65'535s);
    const bool too_long = silence_timeout_ == 0s || silence_timeout_ > limit;
    return timeout_limit_ && too_long ? std::optional<unsigned>(limit / 1s) : std::nullopt;
}

std::optional<Step> Settings::update(Now now) {
    for (Setting* setting : {&screen_, &mode_, &level_}) {
        if (auto step = step_for(*setting, Step::Purpose::setting, now)) {
            return step;
        }
    }
    return std::nullopt;
}

std::optional<Step> Settings::upkeep(Now now) {
    if (auto step = step_for(timeout_, Step::Purpose::upkeep, now)) {
        return step;
    }
    if (clock_ != ClockState::wrong || !now.wall) {
        return clock_ == ClockState::written ? std::optional(check_clock(now)) : std::nullopt;
    }
    const auto done = [this](const bus::Result& result) {
        auto verdict = check_modbus_reply(result);
        const bool taken = result.ok() && verdict.kind == Verdict::Kind::accepted;
        // After a failure, the next poll checks the clock again.
        clock_ = taken ? ClockState::written : ClockState::fine;
        last_time_.clear();
        return Verdict{.working = verdict.working};
    };
    return Step{
        modbus::rtu_request(address_, modbus::write_request(reg::clock, clock_words(*now.wall))),
        done, Step::Purpose::upkeep};
}

bool Settings::is_behind(const Setting& setting) const {
    const auto value = wanted(setting);
    const bool mismatched = setting.mismatch.reads_as_before({low_word(reading(setting))});
    return value && value != (mismatched ? *setting.written : reading(setting));
}

void Settings::start_over() {
    for (Setting* setting : {&screen_, &mode_, &level_, &timeout_}) {
        setting->tries.clear();
    }
}

void Settings::device_lost() {
    forget();
    for (Setting* setting : {&screen_, &mode_, &level_, &timeout_}) {
        setting->tries.device_lost();
    }
}

Problem Settings::problem() const {
    Problem problem;
    for (const Setting* setting : {&screen_, &mode_, &level_, &timeout_}) {
        if (!general_.empty() && is_behind(*setting) && wanted(*setting) == setting->tried) {
            problem = problem.or_else(setting->tries.problem(setting->name));
        }
    }
    return problem;
}

std::optional<Step> Settings::step_for(Setting& setting, Step::Purpose purpose, Now now) {
    if (setting.unchecked) {
        return check(setting, purpose, now);
    }
    const auto value = wanted(setting);
    if (!is_behind(setting) || value != setting.tried) {
        setting.tried = value;
        setting.tries.clear();
    }
    if (!is_behind(setting) || !setting.tries.allow(now.time)) {
        return std::nullopt;
    }
    const auto done = [&setting, value, now](const bus::Result& result) {
        auto verdict = check_modbus_reply(result);
        setting.tries.note(result, verdict, now.time);
        // A write with no reply may have arrived, so the setting is read before it is written
        // again.
        setting.unchecked = verdict.kind == Verdict::Kind::accepted;
        setting.written = result.ok() && setting.unchecked ? value : std::nullopt;
        if (!setting.written) {
            setting.mismatch.clear();
        }
        return verdict;
    };
    return Step{modbus::rtu_request(address_, modbus::write_request(setting.number, *value)), done,
                purpose, false, true};
}

Step Settings::check(Setting& setting, Step::Purpose purpose, Now now) {
    return read_step(
        address_, {setting.number, 1}, purpose,
        [this, &setting, now](const Words& words, const Verdict&) {
            setting.unchecked = false;
            if (general_.empty()) {
                return Verdict{};
            }
            auto& held = general_.at(setting.number - reg::general.first);
            held = words.empty() ? low_word(setting.written.value_or(held)) : words[0];
            silence_timeout_ = std::chrono::seconds(at(reg::silence_timeout));
            if (!setting.written || reading(setting) == setting.written) {
                setting.mismatch.clear();
                return Verdict{};
            }
            setting.unchecked = setting.mismatch.differs({low_word(reading(setting))}, now.time) ==
                                ReadBackMismatch::Next::read_again;
            return Verdict{setting.unchecked ? Verdict::Kind::later : Verdict::Kind::accepted};
        });
}

Step Settings::check_clock(Now now) {
    return read_step(address_, {reg::clock, 4}, Step::Purpose::upkeep,
                     [this, now](const Words& words, const Verdict&) {
                         const bool wrong =
                             !words.empty() && now.wall && !clock_is_right(words, *now.wall);
                         // The sign may have restarted between the write and the read, so its clock
                         // gets a second try.
                         clock_broken_ = wrong && clock_failed_;
                         clock_failed_ = wrong && !clock_broken_;
                         clock_ = clock_failed_ ? ClockState::wrong : ClockState::fine;
                         last_time_ = words.empty() ? "" : clock_text(words);
                         return Verdict{};
                     });
}

std::string Settings::mismatch() const {
    for (const Setting* setting : {&screen_, &mode_, &level_, &timeout_}) {
        if (!general_.empty() && setting->mismatch.has_given_up() &&
            wanted(*setting) == setting->written) {
            return fmt::format("{} as {} after it took {}", setting->name, reading(*setting),
                               *setting->written);
        }
    }
    return "";
}

}  // namespace signbus::drivers::guidance
