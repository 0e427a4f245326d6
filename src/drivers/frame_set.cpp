#include "signbus/drivers/frame_set.hpp"

#include <algorithm>

namespace signbus::drivers {

void FrameSet::want(std::vector<Part> parts) {
    wanted_ = std::move(parts);
    shown_.resize(std::max(shown_.size(), wanted_.size()));
}

void FrameSet::assume(std::size_t part, Bytes frame) {
    shown_.resize(std::max(shown_.size(), part + 1));
    shown_[part] = {std::move(frame), true};
}

void FrameSet::forget() { std::ranges::fill(shown_, Shown{}); }

std::optional<Step> FrameSet::update() {
    std::optional<std::size_t> unconfirmed;
    for (std::size_t part = 0; part < wanted_.size(); ++part) {
        const auto& [frame, confirmed, read_due] = shown_[part];
        if (wanted_[part].request.frame.empty()) {
            continue;
        }
        const bool probably_shown =
            frame == wanted_[part].request.frame || (frame.empty() && wanted_[part].resting);
        if (!probably_shown) {
            return write(part, Step::Purpose::content, false);
        }
        if ((!confirmed || (read_due && wanted_[part].read_back)) && !unconfirmed) {
            unconfirmed = part;
        }
    }
    if (!unconfirmed) {
        return std::nullopt;
    }
    return shown_[*unconfirmed].confirmed ? read(*unconfirmed)
                                          : write(*unconfirmed, Step::Purpose::confirmation, false);
}

std::optional<Step> FrameSet::poll() {
    const auto first = std::ranges::find(wanted_, false, &Part::resting);
    if (first == wanted_.end()) {
        return std::nullopt;
    }
    return write(first - wanted_.begin(), Step::Purpose::confirmation, true);
}

Step FrameSet::write(std::size_t part, Step::Purpose purpose, bool restoring) {
    const auto done = [this, part, restoring, resting = wanted_[part].resting,
                       frame = wanted_[part].request.frame](const bus::Result& result) {
        auto verdict = result.ok() && check_reply_ != nullptr ? check_reply_(result) : Verdict{};
        // A device that can't be told to rest was never told otherwise.
        if (verdict.kind == Verdict::Kind::refused && resting && shown_[part].frame.empty()) {
            verdict = {};
        }
        const bool taken = result.ok() && verdict.kind == Verdict::Kind::accepted;
        // With no reply, the display has either the old frame or this one.
        shown_[part] = {taken || shown_[part].frame == frame ? frame : Bytes{}, taken};
        for (std::size_t other = part + 1; restoring && other < wanted_.size(); ++other) {
            const Part& later = wanted_[other];
            shown_[other].read_due = !later.resting && later.read_back && !unreadable_;
            shown_[other].confirmed &= later.resting || shown_[other].read_due;
        }
        return verdict;
    };
    const bool alone =
        !wanted_[part].resting && std::ranges::count(wanted_, false, &Part::resting) == 1;
    return {wanted_[part].request, done, purpose, restoring || alone};
}

Step FrameSet::read(std::size_t part) {
    const auto done = [this, part, held = wanted_[part].held](const bus::Result& result) {
        auto verdict = result.ok() ? check_reply_(result) : Verdict{};
        if (result.final && verdict.kind != Verdict::Kind::later) {
            unreadable_ = verdict.kind == Verdict::Kind::refused;
            shown_[part].read_due = false;
            shown_[part].confirmed &= result.ok() && result.reply == held;
            return Verdict{};
        }
        return verdict;
    };
    return {*wanted_[part].read_back, done, Step::Purpose::confirmation};
}

std::optional<std::size_t> FrameSet::find(ByteView broadcast) const {
    const auto part = std::ranges::find_if(
        wanted_, [&](const Part& one) { return same(one.request.as_broadcast, broadcast); });
    return part == wanted_.end() ? std::nullopt
                                 : std::optional<std::size_t>(part - wanted_.begin());
}

bus::BroadcastEffect FrameSet::broadcast_effect(ByteView broadcast) const {
    const auto part = find(broadcast);
    if (!part) {
        return bus::BroadcastEffect::unwanted;
    }
    return shown_[*part].frame == wanted_[*part].request.frame ? bus::BroadcastEffect::already_shown
                                                               : bus::BroadcastEffect::needed;
}

void FrameSet::broadcast_sent(ByteView broadcast) {
    if (const auto part = find(broadcast)) {
        shown_[*part] = {wanted_[*part].request.frame, false};
    } else {
        forget();  // it wants something else by now
    }
}

}  // namespace signbus::drivers
