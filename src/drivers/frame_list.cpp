#include "signbus/drivers/frame_list.hpp"

#include <algorithm>

namespace signbus::drivers {

using Purpose = Step::Purpose;

void FrameList::want(std::vector<Part> parts) {
    if (!find([this](auto index) { return differs(index); })) {
        cursor_ = 0;
    }
    const auto frame_of = [](const Part& part) -> const Bytes& { return part.request.frame; };
    const bool changed =
        !parts_.empty() && !std::ranges::equal(parts, parts_, {}, frame_of, frame_of);
    parts_ = std::move(parts);
    states_.resize(std::max(states_.size(), parts_.size()));
    for (std::size_t index = 0; index < parts_.size(); ++index) {
        const auto& frame = parts_[index].request.frame;
        // A latch is the same frame for every value.
        if (parts_[index].flash && (std::exchange(flash_[index].tried, frame) != frame ||
                                    (changed && parts_[index].latch))) {
            flash_[index].tries.clear();
        }
    }
}

void FrameList::assume(std::size_t index, Bytes frame) {
    states_.resize(std::max(states_.size(), index + 1));
    states_[index] = {std::move(frame)};
}

void FrameList::forget_from(std::size_t first) {
    for (auto index = first; index < states_.size(); ++index) {
        states_[index] = {};
    }
    for (auto& [index, flash] : flash_) {
        if (index >= first) {
            flash = {.tried = flash.tried};
        }
    }
    cursor_ = 0;
    ++fresh_starts_;
}

void FrameList::forget() {
    std::ranges::fill(states_, State{});
    for (auto& [index, flash] : flash_) {
        flash.read.reset();
        flash.tries.device_lost();
    }
    cursor_ = 0;
    silent_ = true;
}

std::optional<std::size_t> FrameList::find(const std::function<bool(std::size_t)>& fits) const {
    for (std::size_t step = 0; step < parts_.size(); ++step) {
        const auto index = (cursor_ + step) % parts_.size();
        if (!parts_[index].request.frame.empty() && fits(index)) {
            return index;
        }
    }
    return std::nullopt;
}

bool FrameList::differs(std::size_t index) const {
    const auto& part = parts_[index];
    const auto& known = states_[index].frame;
    if (!part.flash) {
        return known != part.request.frame && !(known.empty() && part.is_default);
    }
    const auto& flash = flash_.at(index);
    if (!part.read_back) {
        return flash.stored != part.request.frame;
    }
    return known != part.request.frame && flash.read != part.read_back->expected_reply;
}

bool FrameList::is_behind(std::size_t index, TimePoint now) const {
    const auto& part = parts_[index];
    if (!differs(index)) {
        return false;
    }
    // A read wears nothing, and may show that a write without a reply has arrived.
    return !part.flash || (part.read_back && !flash_.at(index).read) ||
           flash_.at(index).tries.allow(now);
}

bool FrameList::needs_confirming(std::size_t index) const {
    const auto& state = states_[index];
    return !parts_[index].flash &&
           (state.frame.empty() || state.unconfirmed || (state.read_due && can_read_back(index)));
}

bool FrameList::is_due_for_poll(std::size_t index, TimePoint now) const {
    const auto& part = parts_[index];
    return !part.flash && !part.is_default && !part.request.frame.empty() &&
           now - states_[index].written_at >= part.repeat_after;
}

bool FrameList::is_repeatable_content(std::size_t index) const {
    const auto& part = parts_[index];
    return !part.flash && !part.is_default && part.purpose == Purpose::content;
}

Verdict FrameList::check_reply(const bus::Result& result) const {
    return result.ok() && options_.check_reply ? options_.check_reply(result) : Verdict{};
}

std::optional<Step> FrameList::update(TimePoint now) {
    for (auto& [index, flash] : flash_) {
        flash.tries.resume(now);
    }
    const auto behind = find([&](auto index) { return is_behind(index, now); });
    if (!behind) {
        const auto unconfirmed = find([this](auto index) { return needs_confirming(index); });
        return unconfirmed ? std::optional(confirm(*unconfirmed, now)) : std::nullopt;
    }
    const auto content = find([&](auto index) {
        return parts_[index].purpose == Purpose::content && is_behind(index, now);
    });
    const auto purpose = content ? Purpose::content : Purpose::setting;
    const auto& part = parts_[*behind];
    return part.flash && part.read_back && !flash_.at(*behind).read ? read_flash(*behind, purpose)
                                                                    : write(*behind, purpose, now);
}

std::optional<Step> FrameList::poll(TimePoint now) {
    // A silent display may be obeying, so it gets its content. Nothing goes to its flash.
    if (silent_) {
        const auto index = find([this](auto one) { return is_repeatable_content(one); });
        return index ? std::optional(write(*index, Purpose::content, now)) : std::nullopt;
    }
    for (std::size_t index = 0; index < parts_.size(); ++index) {
        if (!is_due_for_poll(index, now) || differs(index)) {
            continue;
        }
        auto step = write(
            index,
            parts_[index].purpose == Purpose::content ? Purpose::confirmation : Purpose::upkeep,
            now);
        // The poll goes on with the other parts, as further steps of `update`.
        step.done = [this, index, now, done = std::move(step.done)](const bus::Result& result) {
            for (std::size_t other = 0; other < parts_.size(); ++other) {
                if (other != index && is_due_for_poll(other, now)) {
                    (can_read_back(other) ? states_[other].read_due : states_[other].unconfirmed) =
                        true;
                }
            }
            return done(result);
        };
        return step;
    }
    return std::nullopt;
}

Step FrameList::confirm(std::size_t index, TimePoint now) {
    if (!states_[index].frame.empty() && !states_[index].unconfirmed) {
        return read_for_poll(index);
    }
    return write(
        index, parts_[index].purpose == Purpose::content ? Purpose::confirmation : Purpose::upkeep,
        now);
}

Step FrameList::write(std::size_t index, Purpose purpose, TimePoint now) {
    const Part& part = parts_[index];
    const auto done = [this, index, now, is_default = part.is_default, latch = part.latch,
                       flash = part.flash, start = fresh_starts_,
                       frame = part.request.frame](const bus::Result& result) {
        auto verdict = check_reply(result);
        // A display that refuses to go to its default has never been told to leave it.
        if (verdict.kind == Verdict::Kind::refused && is_default && states_[index].frame.empty()) {
            verdict = {};
        }
        const bool taken = result.ok() && verdict.kind == Verdict::Kind::accepted;
        const bool is_new = states_[index].frame != frame;
        silent_ &= !result.ok();
        // After a failure, the display holds either the old frame or this one.
        states_[index] = {taken || !is_new ? frame : Bytes{}, now, !taken};
        if (flash) {
            note_flash_write(index, frame, result, verdict, now);
        }
        // A part that is refused must not keep the others from their turn.
        if (options_.round_robin && start == fresh_starts_ &&
            (taken || silent_ || verdict.kind == Verdict::Kind::refused)) {
            cursor_ = index + 1;
        }
        if (is_new && !latch) {
            forget_latches_after(index);
        }
        return verdict;
    };
    // If no other part is known, all are about to be sent, which is what a poll would do.
    const auto known = find([&](auto other) {
        return other != index && !parts_[other].is_default && !states_[other].frame.empty();
    });
    const bool polls = !known && !part.is_default &&
                       (purpose == Purpose::content || purpose == Purpose::confirmation);
    Step step{part.request, done, purpose, polls, part.flash};
    if (flash_.contains(index)) {
        step.begin = [this, index] { flash_.at(index).stored.clear(); };
    }
    return step;
}

void FrameList::note_flash_write(std::size_t index, const Bytes& frame, const bus::Result& result,
                                 const Verdict& verdict, TimePoint now) {
    auto& flash = flash_.at(index);
    flash.stored = states_[index].unconfirmed ? Bytes{} : frame;
    flash.read.reset();
    if (frame == flash.tried) {
        flash.tries.note(result, verdict, now);
    }
}

void FrameList::forget_latches_after(std::size_t index) {
    for (auto other = index + 1; other < parts_.size(); ++other) {
        if (!parts_[other].latch) {
            continue;
        }
        states_[other] = {};
        if (parts_[other].flash) {
            flash_.at(other).stored.clear();
        }
    }
}

Step FrameList::read_flash(std::size_t index, Purpose purpose) {
    const auto done = [this, index](const bus::Result& result) {
        auto verdict = check_reply(result);
        if (!result.ok() || verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        silent_ = false;
        auto& flash = flash_.at(index);
        flash.read = result.reply;
        // A display that refuses the read is taken to hold what it last acknowledged.
        states_[index] = {verdict.kind == Verdict::Kind::refused ? flash.stored : Bytes{}};
        if (index < parts_.size() && parts_[index].flash && !differs(index)) {
            flash.tries.clear();
        }
        return Verdict{};
    };
    return {parts_[index].read_back->request, done, purpose};
}

Step FrameList::read_for_poll(std::size_t index) {
    const auto done = [this, index,
                       read_back = parts_[index].read_back](const bus::Result& result) {
        auto verdict = check_reply(result);
        if (!result.final || verdict.kind == Verdict::Kind::later) {
            return verdict;
        }
        refuses_reads_ = verdict.kind == Verdict::Kind::refused;
        states_[index].read_due = false;
        states_[index].unconfirmed |= !result.ok() || result.reply != read_back->expected_reply;
        return Verdict{};
    };
    return {parts_[index].read_back->request, done, Purpose::confirmation};
}

std::optional<std::size_t> FrameList::find_broadcast(ByteView broadcast) const {
    return find([&](auto index) { return same(parts_[index].request.as_broadcast, broadcast); });
}

bus::BroadcastEffect FrameList::broadcast_effect(ByteView broadcast) const {
    const auto index = find_broadcast(broadcast);
    if (!index) {
        return bus::BroadcastEffect::unwanted;
    }
    return states_[*index].frame == parts_[*index].request.frame
               ? bus::BroadcastEffect::already_shown
               : bus::BroadcastEffect::needed;
}

void FrameList::broadcast_sent(ByteView broadcast) {
    if (const auto index = find_broadcast(broadcast)) {
        states_[*index] = {.frame = parts_[*index].request.frame, .unconfirmed = true};
    } else {
        // Other content has been wanted since the broadcast began.
        std::ranges::fill(states_, State{});
    }
}

}  // namespace signbus::drivers
