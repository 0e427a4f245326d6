#include "checker.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/content/font.hpp"

namespace signbus::test::invariant {
namespace {

/// The time for an offline probe, a poll, a refresh and a self-test, with some to spare.
constexpr Duration recovery_time = 35s;
constexpr Duration quiet_time = 30s;
/// The gateway tries a write to flash this often at first. If the device was offline, which
/// explains the missing replies, the write gets as many tries again. As many more follow within an
/// hour and a quarter.
constexpr int first_tries = 3;
constexpr int tries_for_a_value = 3 * first_tries;
constexpr Duration longest_retry_pause = 1h;

int frames_in_a_poll(Kind kind) {
    return kind == Kind::guidance ? 6 : (kind == Kind::smi2m ? 8 : 3);
}

std::string without_spaces(std::string text) {
    std::erase(text, ' ');
    return text;
}

}  // namespace

Checker::Checker(Rig& rig, Model& model) : rig_(rig), model_(model) {
    add_spare_signs(rig_.world);
    for (int sign = 0; sign < sign_count; ++sign) {
        watched_.at(sign).device = &rig_.world.device(device_name(sign));
    }
    for (const char* bus : buses) {
        rig_.world.line(bus).on_frame = [this](ByteView) { check_after_frame(); };
    }
}

void Checker::require(bool holds, int sign, const std::string& what) const {
    if (!holds) {
        throw Error(Reason::internal, "{} ({}) shows {}: {}", device_name(sign),
                    signs.at(sign).keys, quote(device(sign).text()), what);
    }
}

void Checker::allow(int sign, const std::string& text, int stream) {
    watched_.at(sign).allowed.push_back({text, stream});
}

void Checker::allow_possible() {
    for (const auto& display : model_.plan().displays) {
        const int sign = display.sign;
        for (const auto& text : model_.possible_texts(sign)) {
            if (std::ranges::count(watched_.at(sign).allowed, text, &Allowed::text) == 0) {
                allow(sign, text);
            }
        }
    }
}

void Checker::note_fault(int sign) {
    for (int other = 0; other < sign_count; ++other) {
        watched_.at(other).had_fault |= std::string_view(signs.at(other).bus) == signs.at(sign).bus;
    }
}

void Checker::installed(int sign) {
    allow(sign, device(sign).text());
    lost_power(sign, false);
    watched_.at(sign).forwarded.clear();
    watched_.at(sign).had_fault = true;
}

void Checker::forwarded(int sign, const std::string& text, bool acknowledged) {
    auto& watched = watched_.at(sign);
    if (acknowledged) {
        watched.forwarded.clear();
        watched.lost_unseen = false;
    }
    watched.forwarded.insert(text);
    watched.showed_forwarded = false;
}

void Checker::lost_power(int sign, bool seen) {
    auto& watched = watched_.at(sign);
    watched.power_cut = true;
    const auto kind = signs.at(sign).kind;
    const bool reads_back = kind == Kind::zhongsheng || kind == Kind::guidance;
    watched.lost_unseen |=
        !(seen && signs.at(sign).answers()) && !(reads_back && watched.showed_forwarded);
    if (seen && signs.at(sign).answers()) {
        watched.forwarded.clear();
    }
}

void Checker::restarted() {
    for (int sign = 0; sign < sign_count; ++sign) {
        allow_flash(sign);
    }
}

/// No sign with a checksum shows, even for a moment, what nobody asked of it.
void Checker::check_after_frame() {
    for (int sign = 0; sign < sign_count; ++sign) {
        auto& watched = watched_.at(sign);
        auto& allowed = watched.allowed;
        const auto& shown = watched.device->changed_to;
        if (watched.last_shown == shown) {
            continue;
        }
        watched.last_shown = shown;
        watched.shown_at[shown] = rig_.clock.now();
        watched.flash_allowed += signs.at(sign).kind == Kind::flash_sign ? tries_for_a_value : 0;
        if (signs.at(sign).kind == Kind::dwin || signs.at(sign).kind == Kind::matrix ||
            shown == "0" || shown.empty() || watched.forwarded.contains(shown)) {
            continue;
        }
        // Only a long text can show that a sign takes no more than one write of it; and it may
        // lose power between two writes.
        const bool cut = device(sign).quirks.contains("head-only") || watched.power_cut;
        const auto match = std::ranges::find_if(allowed, [&](const Allowed& one) {
            const bool in_parts = one.text == scrolling_text || (one.text == long_text && cut);
            return in_parts ? one.text.find(shown) != std::string::npos : one.text == shown;
        });
        if (match == allowed.end()) {  // a zone may have the number that an older claim had
            require(std::ranges::count(model_.possible_texts(sign), shown) > 0, sign,
                    "nobody asked for that, or it is out of date");
            continue;
        }
        if (const int stream = match->stream;
            stream >= 0 && std::ranges::count(allowed, shown, &Allowed::text) == 1 &&
            match->text == shown) {
            allowed.erase(std::remove_if(allowed.begin(), match,
                                         [&](const Allowed& one) { return one.stream == stream; }),
                          match);
        }
    }
}

bool Checker::shows(int sign, const std::string& text) const {
    if (signs.at(sign).kind == Kind::dwin) {  // where a space need not be drawn
        return without_spaces(device(sign).text()) == without_spaces(text);
    }
    if (signs.at(sign).kind != Kind::matrix || text.empty()) {
        return device(sign).text() == text;
    }
    const auto dots = content::Font::get(content::default_font, 16).render(decode_utf8(text));
    return rig_.sim("state " + device_name(sign))["dots"] == sim::rows_of(dots);
}

bool Checker::is_too_small(int sign, const Expectation& expected) const {
    if (signs.at(sign).kind != Kind::guidance) {
        return false;
    }
    const auto segments = rig_.sim("state " + device_name(sign))["bands"].text().size();
    return (expected.source == "zone" && segments < band_segments) ||
           (expected.text == long_text && device(sign).quirks.contains("head-only"));
}

/// After a few tries the gateway leaves a write to flash alone, until an operator sends `resend`.
/// For a family without that command, the operator gives another brightness and then the old one,
/// and waits for the gateway's later tries of any other setting.
bool Checker::retry_where_given_up() {
    bool any = false;
    for (int sign = 0; sign < sign_count; ++sign) {
        if (!model_.plan().drives(sign) || !std::exchange(watched_.at(sign).had_fault, false)) {
            continue;
        }
        const auto name = model_.plan().name(sign);
        const auto has_given_up = [&] {
            const auto status = rig_.get(name);
            // An Onbon card's refusal is reported as a fault of the device.
            return status["problem_code"] == "write_unconfirmed" ||
                   status["problem_code"] == "device_refused" ||
                   (signs.at(sign).kind == Kind::onbon && status["problem_code"] == "device_fault");
        };
        // A status has room for one problem, so a guidance sign's other faults can hide a refusal.
        const bool may_be_hidden = signs.at(sign).kind == Kind::guidance &&
                                   device(sign).refused_flash_writes > 0 &&
                                   !rig_.get(name)["problem"].is_null();
        if (!has_given_up() && !may_be_hidden) {
            continue;
        }
        any = true;
        allow_flash(sign);
        if (rig_.command(name, "resend").find("code") == nullptr) {
            continue;
        }
        if (const auto percent = model_.display(sign).brightness) {
            for (const int brightness : {(*percent + 50) % 100, *percent}) {
                rig_.call("display.set", fmt::format(R"({{"display": "{}", "brightness": {}}})",
                                                     name, brightness));
                rig_.run(2s);
            }
        }
        for (const auto end = rig_.clock.now() + longest_retry_pause;
             has_given_up() && rig_.clock.now() <= end;) {
            rig_.run(30s);
        }
    }
    return any;
}

void Checker::check_recovered() {
    rig_.run(recovery_time);
    if (retry_where_given_up()) {
        rig_.run(recovery_time);
    }
    while (model_.clear_from(recovery_time) > rig_.clock.now()) {
        rig_.run(model_.clear_from(recovery_time) - rig_.clock.now());
    }
    for (int sign = 0; sign < sign_count; ++sign) {
        auto& watched = watched_.at(sign);
        if (!model_.plan().is_installed(sign)) {
            continue;
        }
        require(device(sign).address == signs.at(sign).address, sign, "its address has changed");
        if (device(sign).flash_writes > watched.flash_allowed &&
            std::exchange(watched.may_be_saving, false)) {
            ++watched.flash_allowed;
        }
        if (!device(sign).quirks.contains("saves-text")) {
            require(device(sign).flash_writes <= watched.flash_allowed, sign,
                    fmt::format("its flash was written {} times", device(sign).flash_writes));
        }
        watched.flash_allowed = device(sign).flash_writes;
        const auto details = rig_.sim("state " + device_name(sign));
        require(details["markup"].integer() + details["barrier_orders"].integer() == 0, sign,
                "it was sent what it never should be");
        if (model_.plan().drives(sign)) {
            check_sign(sign);
        }
    }
    for (int sign = 0; sign < sign_count; ++sign) {
        watched_.at(sign).allowed.clear();
        watched_.at(sign).power_cut = false;
        watched_.at(sign).shown_at.clear();
        allow(sign, device(sign).text());
    }
    allow_possible();
    if (rig_.site->state().status().problem) {
        throw Error(Reason::internal, "storage has a problem although the disk works");
    }
    if (rig_.breaches() > 0) {
        throw Error(Reason::internal, "a gap or a turnaround was too short");
    }
}

void Checker::check_sign(int sign) {
    const auto status = rig_.get(model_.plan().name(sign));
    const auto expected = model_.expect(sign);
    const auto mismatch = fmt::format("expected {} from {}; its status is {}", quote(expected.text),
                                      expected.source, to_json(status));
    watched_.at(sign).showed_forwarded = false;
    if (status["source"] == "forwarded") {
        check_forwarded(sign, expected);
        return;
    }
    // A sign with a switch of its own keeps a forwarded write while it is dark.
    if (status["source"] != "off" || signs.at(sign).kind != Kind::guidance) {
        watched_.at(sign).forwarded.clear();
    }
    require(status["source"] == expected.source, sign, mismatch);
    // Content that nobody can see is not confirmed.
    const bool cannot_show = status["delivery"] == "failed" &&
                             signs.at(sign).kind == Kind::guidance && !status["problem"].is_null();
    require(expected.source != "off" || status["content"].is_null() ||
                status["delivery"] == "overridden" || cannot_show,
            sign, "it is switched off; " + mismatch);
    // With no clock to show that it restarted, a power cut between two writes looks like a limit.
    const bool seems_small = device(sign).quirks.contains("no-clock") &&
                             status["problem"].text().find("max_write") != std::string::npos;
    if (is_too_small(sign, expected) || seems_small) {
        require(shows(sign, "") && !status["problem"].is_null() && status["delivery"] == "failed",
                sign, mismatch);
        return;
    }
    const bool moving = expected.scrolls && !signs.at(sign).scrolls_itself();
    if (expected.second_page.empty()) {
        require(
            expected.any || (moving ? expected.text.find(device(sign).text()) != std::string::npos
                                    : shows(sign, expected.text)),
            sign, mismatch);
    } else {
        for (const auto& page : {expected.text, expected.second_page}) {
            require(watched_.at(sign).shown_at[page] > rig_.clock.now() - 10s, sign,
                    "a page is missing; " + mismatch);
        }
    }
    // A status that always has a problem would satisfy the promise too, so a needless problem
    // fails.
    const auto& quirks = device(sign).quirks;
    const bool misreports = quirks.contains("style-ff") || quirks.contains("scaled-brightness") ||
                            quirks.contains("no-clock");
    require(status["problem"].is_null() || misreports || expected.source == "off", sign, mismatch);
    require(status["delivery"] != "pending", sign, mismatch);
    check_brightness(sign);
}

void Checker::check_forwarded(int sign, const Expectation& expected) {
    auto& watched = watched_.at(sign);
    require(!watched.forwarded.empty() && expected.priority <= 50, sign,
            "no forwarded write should have it");
    require(watched.forwarded.contains(device(sign).text()) || watched.lost_unseen ||
                expected.source == "off" || expected.source == "none",
            sign, "it has lost a forwarded write, and didn't get its own content back");
    watched.showed_forwarded = expected.source != "none" && !watched.lost_unseen;
}

bool Checker::has_brightness(int sign, int percent) {
    const auto kind = signs.at(sign).kind;
    const int top = kind <= Kind::miaoxin
                        ? 7
                        : (kind == Kind::guidance ? 31 : (kind == Kind::onbon ? 15 : 100));
    const int wanted = std::max((percent * top + 50) / 100, kind == Kind::kefa ? 10 : 0);
    const auto level = rig_.sim("state " + device_name(sign))["brightness"].integer();
    // A sign that reads back another level than it has may seem right to a gateway that is new
    // to it.
    const bool seems_right =
        (device(sign).quirks.contains("scaled-brightness") && level * 8 == wanted) ||
        (device(sign).quirks.contains("offset-brightness") && level + 1 == wanted);
    return level == wanted || seems_right;
}

void Checker::check_brightness(int sign) {
    const auto percent = model_.display(sign).brightness;
    // Nothing can tell that an ASCII frame was lost.
    if (percent && signs.at(sign).kind != Kind::ascii) {
        require(has_brightness(sign, *percent), sign,
                fmt::format("its brightness isn't {}", *percent));
    }
}

void Checker::check_flash_tries(int sign, int tries_before, bool refused) {
    if (device(sign).quirks.contains("saves-text")) {
        return;
    }
    const int tries = flash_tries(sign) - tries_before;
    // A guidance sign has one register for the level, and another for the mode.
    const int registers = signs.at(sign).kind == Kind::guidance ? 2 : 1;
    // The gateway has been restarted, or has lost the bus, once. It remembers the tries only for a
    // sign that it can't read back, and it repeats unanswered tries after an outage.
    const int rounds = refused && !signs.at(sign).reads_back_flash() ? 1 : 2;
    require(tries <= registers * rounds * first_tries, sign,
            fmt::format("it got {} writes to flash for one value", tries));
    const auto status = rig_.get(model_.plan().name(sign));
    const bool can_confirm = !refused && signs.at(sign).reads_back_flash();
    require(tries == 0 || can_confirm || !status["problem"].is_null(), sign,
            "a write to flash failed, but its status is " + to_json(status));
}

void Checker::check_quiet() {
    std::array<Value, sign_count> before;
    for (const auto& display : model_.plan().displays) {
        const int sign = display.sign;
        before.at(sign) = rig_.sim("state " + device_name(sign));
    }
    const int disk_writes = rig_.disk_writes;
    rig_.run(quiet_time);
    if (model_.clear_from(quiet_time + 1s) > rig_.clock.now()) {
        return;
    }
    for (const auto& display : model_.plan().displays) {
        const int sign = display.sign;
        if (!model_.expect(sign).second_page.empty()) {
            continue;
        }
        const auto after = rig_.sim("state " + device_name(sign));
        const auto more = [&](const char* key) {
            return after[key].integer() - before.at(sign)[key].integer();
        };
        const auto polls = (quiet_time / model_.plan().display_of(sign).poll) + 2;
        require(more("flash_writes") == 0, sign, "its flash was written with no change");
        require(more("early_refreshes") == 0, sign, "it was refreshed twice in a second");
        require(more("text_starts") == 0, sign, "its text was restarted with no change");
        require(model_.expect(sign).scrolls ||
                    more("frames") <= polls * frames_in_a_poll(signs.at(sign).kind),
                sign, fmt::format("it got {} frames in {} polls", more("frames"), polls));
    }
    if (rig_.disk_writes != disk_writes) {
        throw Error(Reason::internal, "the state was written with no change");
    }
}

void Checker::check_stop_content(int sign, Model& model, Model::Phase phase) {
    const auto expected = model.expect(sign, phase);
    const bool yields = watched_.at(sign).forwarded.contains(device(sign).text()) ||
                        (watched_.at(sign).lost_unseen && !watched_.at(sign).forwarded.empty());
    const bool may_stay =
        phase == Model::Phase::stopped || model.plan().display_of(sign).on_stop == OnStop::keep;
    if (expected.any || (yields && may_stay && expected.text == model.expect(sign).text)) {
        return;
    }
    // An effect that the gateway plays must not freeze on part of a number.
    const bool blank =
        is_too_small(sign, expected) || (expected.scrolls && signs.at(sign).has_digits());
    require(shows(sign, blank ? "" : expected.text), sign,
            fmt::format("it should have been left with {}", quote(expected.text)));
}

}  // namespace signbus::test::invariant
