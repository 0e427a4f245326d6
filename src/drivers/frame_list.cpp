#include "signbus/drivers/frame_list.hpp"

#include <algorithm>

namespace signbus::drivers {

void FrameList::want(std::vector<Part> parts) {
    if (!find([this](auto place) { return is_behind(place); })) {
        cursor_ = 0;
    }
    parts_ = std::move(parts);
    states_.resize(std::max(states_.size(), parts_.size()));
}

void FrameList::forget_from(std::size_t first) {
    for (; first < states_.size(); ++first) {
        states_[first] = {};
    }
    cursor_ = 0;
    ++fresh_starts_;
}

void FrameList::forget() {
    for (std::size_t place = 0; place < parts_.size(); ++place) {
        if (!parts_[place].flash || parts_[place].read_back) {
            states_[place] = {};
        }
    }
    cursor_ = 0;
    silent_ = true;
}

std::optional<std::size_t> FrameList::find(const std::function<bool(std::size_t)>& fits) const {
    for (std::size_t step = 0; step < parts_.size(); ++step) {
        const auto place = (cursor_ + step) % parts_.size();
        if (!parts_[place].request.frame.empty() && fits(place)) {
            return place;
        }
    }
    return std::nullopt;
}

bool FrameList::is_behind(std::size_t place) const {
    const auto& part = parts_[place];
    const auto& state = states_[place];
    return state.frame != part.request.frame && (!part.read_back || state.read != part.held);
}

bool FrameList::is_due(std::size_t place, TimePoint now) const {
    const auto& part = parts_[place];
    return !part.flash && !part.request.frame.empty() &&
           now - states_[place].written_at >= part.rest;
}

std::optional<Step> FrameList::update(TimePoint now) {
    const auto behind = find([this](auto place) { return is_behind(place); });
    if (!behind) {
        const auto doubted = find([this](auto place) { return states_[place].doubted; });
        return doubted ? std::optional(write(*doubted, Step::Purpose::upkeep, now, false))
                       : std::nullopt;
    }
    const bool for_content =
        find([this](auto place) {
            return is_behind(place) && parts_[place].purpose == Step::Purpose::content;
        }).has_value();
    const auto purpose = for_content ? Step::Purpose::content : Step::Purpose::setting;
    return parts_[*behind].read_back && !states_[*behind].read
               ? read(*behind, purpose)
               : write(*behind, purpose, now, false);
}

std::optional<Step> FrameList::poll(TimePoint now) {
    // A silent display may be obeying, so it gets each part of its content in turn, but no flash.
    const auto blind = !silent_ ? std::nullopt : find([this](auto place) {
        return !parts_[place].flash && parts_[place].purpose == Step::Purpose::content;
    });
    if (silent_) {
        return blind ? std::optional(write(*blind, Step::Purpose::content, now, false))
                     : std::nullopt;
    }
    for (std::size_t place = 0; place < parts_.size(); ++place) {
        if (is_due(place, now) && !is_behind(place)) {
            return write(place, Step::Purpose::upkeep, now, true);
        }
    }
    return std::nullopt;
}

Step FrameList::write(std::size_t place, Step::Purpose purpose, TimePoint now, bool polling) {
    const auto done = [this, place, now, polling, latch = parts_[place].latch,
                       start = fresh_starts_,
                       frame = parts_[place].request.frame](const bus::Result& result) {
        auto verdict = result.ok() ? check_reply_(result) : Verdict{};
        const bool taken = result.ok() && verdict.kind == Verdict::Kind::accepted;
        const bool is_new = states_[place].frame != frame;
        silent_ &= !result.ok();
        // With no reply, the display has either the old frame or this one.
        const bool unsure = !result.ok() && !is_new;
        states_[place] = {taken || unsure ? frame : Bytes{}, now, unsure};
        // A part that is refused must not keep the rest from their turn.
        if (start == fresh_starts_ &&
            (taken || silent_ || verdict.kind == Verdict::Kind::refused)) {
            cursor_ = place + 1;
        }
        for (std::size_t other = 0; other < parts_.size(); ++other) {
            states_[other].doubted |= polling && other != place && is_due(other, now);
            if (is_new && !latch && parts_[other].latch && other > place) {
                states_[other] = {};
            }
        }
        return verdict;
    };
    // With no other part known, each is about to be sent anyway.
    const bool polls =
        !find([&](auto other) { return other != place && !states_[other].frame.empty(); });
    return {parts_[place].request, done, purpose, polls && purpose == Step::Purpose::content};
}

Step FrameList::read(std::size_t place, Step::Purpose purpose) {
    const auto done = [this, place](const bus::Result& result) {
        auto verdict = result.ok() ? check_reply_(result) : Verdict{};
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        silent_ = false;
        states_[place] = {.read = result.reply};
        return Verdict{};
    };
    return {*parts_[place].read_back, done, purpose};
}

Value FrameList::save() const {
    Value notes;
    for (std::size_t place = 0; place < states_.size(); ++place) {
        // Until something is wanted, all that is known has come from `restore`.
        const bool lasts = parts_.empty() || (place < parts_.size() && parts_[place].flash &&
                                              !parts_[place].read_back);
        if (lasts && !states_[place].frame.empty()) {
            notes.set(std::to_string(place), hex(states_[place].frame));
        }
    }
    return notes;
}

void FrameList::restore(const Value& saved) {
    constexpr int most_parts = 255;
    for (const auto& [key, frame] : saved.members()) {
        const auto place = static_cast<std::size_t>(read_integer(key, 0, most_parts));
        states_.resize(std::max(states_.size(), place + 1));
        states_[place].frame = read_hex(frame);
    }
}

}  // namespace signbus::drivers
