#include "signbus/bus/owed_replies.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

constexpr std::size_t max_entries = 32;
/// After this many line checks in a row have failed, the device is taken to ignore them. The device
/// has answered another request before each of those checks, so no stall can explain the failures.
constexpr int max_failed_checks = 3;
/// The same for a device that has passed a line check before.
constexpr int max_failed_checks_after_pass = 12;
/// Some simple devices answer every request with the same reply, which looks like a late reply.
/// So only this many checks are excused by a single such reply.
constexpr int max_lone_replies = 2;
/// A device that ignores line checks gets a single new try after this time.
constexpr Duration check_retry_interval = 1min;

}  // namespace

bool OwedReplies::Entry::fits(ByteView reply) const {
    if (request.matcher == nullptr) {
        return false;
    }
    if (request.matcher(request.frame, reply).found()) {
        return true;
    }
    const auto odd =
        request.inspector != nullptr ? request.inspector(request.frame, reply) : std::nullopt;
    return odd && odd->only_sender_differs;
}

void OwedReplies::assume_unknown() {
    entries_.insert(entries_.begin(), Entry{});
    checks_for_unknown_ = 2;
}

void OwedReplies::add(Entry entry) {
    if (!entries_.empty() && entries_.back().request.frame == entry.request.frame &&
        entries_.back().is_check == entry.is_check) {
        Entry& last = entries_.back();
        last.tries = std::min(last.tries + 1, 1'000'000);
        last.last_sent = entry.last_sent;
        last.probably_lost = entry.probably_lost;
        return;
    }
    if (entries_.size() >= max_entries) {
        entries_.erase(entries_.begin());
        entries_.front() = {};
    }
    entries_.push_back(std::move(entry));
}

void OwedReplies::add_unanswered(const Request& request, TimePoint start) {
    heard_ = false;
    add({request, start, start});
}

void OwedReplies::doubt(const Request& request, TimePoint start) {
    add({request, start, start});
    heard_ = doubted_ = true;
}

void OwedReplies::settle(Entry answered, ByteView reply) {
    auto earliest = std::ranges::find_if(entries_, [&](const Entry& entry) {
        return entry.request.matcher == nullptr ? !answered.is_check : entry.fits(reply);
    });
    if (earliest == entries_.end()) {
        entries_.clear();
        return;
    }
    if (earliest->request.matcher != nullptr && --earliest->tries == 0) {
        ++earliest;
    }
    entries_.erase(entries_.begin(), earliest);
    add(std::move(answered));
}

std::optional<TimePoint> OwedReplies::take_answer(const Request& request, ByteView reply,
                                                  TimePoint start, TimePoint fresh_since) {
    auto asked_at = start;
    bool believed = true;
    for (const Entry& entry : entries_) {
        if (entry.request.matcher == nullptr) {
            believed &= !request.needs_fresh_reply;
        } else if (entry.fits(reply)) {
            const bool same_frame = entry.request.frame == request.frame;
            believed &= request.needs_fresh_reply ? same_frame && entry.first_sent >= fresh_since
                                                  : same_frame || entry.probably_lost;
            asked_at = std::min(asked_at, entry.first_sent);
        }
    }
    believed |= request.line_check == nullptr || request.exploratory;
    heard_ = true;
    doubted_ = !believed;
    settle({request, start, start}, reply);
    for (Entry& entry : entries_) {
        entry.probably_lost |= believed;
    }
    if (ignores_checks() && request.line_check != nullptr) {
        entries_.clear();
        checks_for_unknown_ = 0;
    }
    return believed ? std::optional(asked_at) : std::nullopt;
}

bool OwedReplies::expects(ByteView reply, TimePoint since) const {
    return std::ranges::any_of(entries_, [&](const Entry& entry) {
        return entry.last_sent >= since && entry.fits(reply);
    });
}

bool OwedReplies::is_in_step() const { return std::ranges::all_of(entries_, &Entry::is_check); }

bool OwedReplies::ignores_checks() const {
    return failed_checks_ >= (has_passed_check_ ? max_failed_checks_after_pass : max_failed_checks);
}

std::optional<Request> OwedReplies::check_before(const Request& request, TimePoint now) const {
    if (!heard_ || is_in_step() || request.line_check == nullptr || request.exploratory ||
        !(request.needs_fresh_reply || doubted_) ||
        (ignores_checks() && now < last_check_ + check_retry_interval)) {
        return std::nullopt;
    }
    auto check =
        request.line_check(request.frame, check_kind_ + (checks_for_unknown_ == 1 ? 1 : 0));
    check.exploratory = true;
    check.timeout = request.timeout;
    check.serial = request.serial;
    return check;
}

void OwedReplies::end_check(const Request& check, const Result& result, TimePoint start) {
    const bool was_late = std::ranges::any_of(
        entries_, [&](const Entry& entry) { return !entry.is_check && entry.fits(result.reply); });
    last_check_ = start;
    Entry entry{.request = check, .first_sent = start, .last_sent = start, .is_check = true};
    const bool is_second = checks_for_unknown_ == 1;
    const bool only_unknown = std::ranges::all_of(
        entries_, [](const Entry& one) { return one.is_check || one.request.matcher == nullptr; });
    if (is_second && !result.ok() && result.stray_bytes == 0 && only_unknown) {
        // The device does not take this kind of check. But the first check was answered, and no
        // late reply has followed for a whole timeout.
        std::erase_if(entries_, [](const Entry& one) { return !one.is_check; });
        add(std::move(entry));
        checks_for_unknown_ = 0;
        return;
    }
    if (result.ok() && !was_late) {
        settle(std::move(entry), result.reply);
        if (checks_for_unknown_ > 0 && is_in_step()) {
            --checks_for_unknown_;
            if (!is_second) {
                entries_.insert(entries_.begin(), Entry{});
            }
        }
        if (is_in_step()) {
            has_passed_check_ = true;
            failed_checks_ = lone_replies_ = 0;
        }
        return;
    }
    add(std::move(entry));
    heard_ = false;
    checks_for_unknown_ = is_second ? 2 : checks_for_unknown_;
    const bool is_lone = was_late && result.is_answer && result.stray_bytes == 0;
    lone_replies_ = std::min(lone_replies_ + (is_lone ? 1 : 0), max_lone_replies + 1);
    // While late replies come in, the check is only waiting behind them.
    if (result.ok() || !was_late || (is_lone && lone_replies_ > max_lone_replies)) {
        failed_checks_ = std::min(failed_checks_ + 1, max_failed_checks_after_pass);
        ++check_kind_;
    }
}

}  // namespace signbus::bus
