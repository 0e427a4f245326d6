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

int frames_in_a_poll(Kind kind) {
    return kind == Kind::guidance ? 6 : (kind == Kind::smi2m ? 8 : 3);
}

std::string without_spaces(std::string text) {
    std::erase(text, ' ');
    return text;
}

}  // namespace

Checker::Checker(Rig& rig, Model& model) : rig_(rig), model_(model) {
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
    for (int sign = 0; sign < sign_count; ++sign) {
        for (const auto& text : model_.possible_texts(sign)) {
            if (std::ranges::count(watched_.at(sign).allowed, text, &Allowed::text) == 0) {
                allow(sign, text);
            }
        }
    }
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
        auto& [allowed, last_shown, flash, forwarded, showed_forwarded, lost, power_cut, shown_at] =
            watched_.at(sign);
        const auto& shown = rig_.world.devices()[sign].device->changed_to;
        if (std::exchange(last_shown, shown) == shown) {
            continue;
        }
        shown_at[shown] = rig_.clock.now();
        if (signs.at(sign).kind == Kind::dwin || signs.at(sign).kind == Kind::matrix ||
            shown == "0" || shown.empty() || forwarded.contains(shown)) {
            continue;
        }
        // Only a long text can show that a sign takes no more than one write of it; and it may
        // lose power between two writes.
        const bool cut = device(sign).quirks.contains("head-only") || power_cut;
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

void Checker::check_recovered() {
    rig_.run(recovery_time);
    while (model_.clear_from(recovery_time) > rig_.clock.now()) {
        rig_.run(model_.clear_from(recovery_time) - rig_.clock.now());
    }
    for (int sign = 0; sign < sign_count; ++sign) {
        auto& watched = watched_.at(sign);
        require(device(sign).address == signs.at(sign).address, sign, "its address has changed");
        if (!device(sign).quirks.contains("saves-text")) {
            require(device(sign).flash_writes <= watched.flash_allowed, sign,
                    fmt::format("its flash was written {} times", device(sign).flash_writes));
        }
        watched.flash_allowed = device(sign).flash_writes;
        const auto details = rig_.sim("state " + device_name(sign));
        require(details["markup"].integer() + details["barrier_orders"].integer() == 0, sign,
                "it was sent what it never should be");
        if (model_.plan().displays.at(sign).present) {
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

void Checker::check_brightness(int sign) {
    const auto percent = model_.display(sign).brightness;
    // Nothing can tell that an ASCII frame was lost.
    if (percent && signs.at(sign).kind != Kind::ascii) {
        const auto kind = signs.at(sign).kind;
        const int top = kind <= Kind::miaoxin
                            ? 7
                            : (kind == Kind::guidance ? 31 : (kind == Kind::onbon ? 15 : 100));
        const int wanted = std::max((*percent * top + 50) / 100, kind == Kind::kefa ? 10 : 0);
        const auto level = rig_.sim("state " + device_name(sign))["brightness"].integer();
        // A sign that reads back another level than it has may seem right to a gateway that is new
        // to it.
        const bool seems_right =
            (device(sign).quirks.contains("scaled-brightness") && level * 8 == wanted) ||
            (device(sign).quirks.contains("offset-brightness") && level + 1 == wanted);
        require(level == wanted || seems_right, sign,
                fmt::format("its brightness isn't {}", *percent));
    }
}

void Checker::check_quiet() {
    std::array<Value, sign_count> before;
    for (int sign = 0; sign < sign_count; ++sign) {
        before.at(sign) = rig_.sim("state " + device_name(sign));
    }
    const int disk_writes = rig_.disk_writes;
    rig_.run(quiet_time);
    if (model_.clear_from(quiet_time + 1s) > rig_.clock.now()) {
        return;
    }
    for (int sign = 0; sign < sign_count; ++sign) {
        if (!model_.expect(sign).second_page.empty()) {
            continue;
        }
        const auto after = rig_.sim("state " + device_name(sign));
        const auto more = [&](const char* key) {
            return after[key].integer() - before.at(sign)[key].integer();
        };
        const auto polls = (quiet_time / model_.plan().displays.at(sign).poll) + 2;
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
        phase == Model::Phase::stopped || model.plan().displays.at(sign).on_stop == OnStop::keep;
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
