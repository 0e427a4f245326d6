#include "signbus/points/merge_check.hpp"

#include <algorithm>
#include <climits>
#include <cstdlib>
#include <iterator>
#include <utility>

namespace signbus::points {
namespace {

// A value may change between two reads, so one comparison neither proves nor disproves a merge.
constexpr int agreements_for_proof = 2;
constexpr int differences_for_split = 3;
/// A value that keeps changing agrees if it is this many times nearer to the word in its own place
/// than to the word in any other place.
constexpr int nearness = 16;

using WordView = std::span<const std::uint16_t>;

int distance(WordView one, WordView other) {
    int sum = 0;
    for (std::size_t at = 0; at < one.size(); ++at) {
        sum += std::abs(one[at] - other[at]);
    }
    return sum;
}

/// The least distance of the words from those that lie 1 to `max_shift` places before `offset`.
int distance_if_moved(WordView words, WordView merged, int offset, int max_shift) {
    int least = INT_MAX / nearness;
    for (int shift = 1; shift <= max_shift; ++shift) {
        least = std::min(least, distance(words, merged.subspan(offset - shift)));
    }
    return least;
}

bool has_fallen_to_zero(WordView before, WordView after) {
    return !std::ranges::equal(before.first(after.size()), after,
                               [](auto old, auto now) { return old == 0 || now != 0; });
}

}  // namespace

MergeCheck::MergeCheck(std::span<const Span> spans, const Read& read) {
    for (int from = read.from, to = from + 1; from < read.to; from = to++) {
        int end = spans[from].range.end();
        for (; to < read.to && spans[to].range.first <= end; ++to) {
            end = std::max(end, spans[to].range.end());
        }
        blocks_.push_back({Read::of(spans, from, to), spans[from].range.first - read.range.first});
    }
    live_gaps_.resize(has_gaps() ? read.range.count : 0);
    count_missing();
}

void MergeCheck::count_missing() {
    int present = 0;
    for (Block& block : blocks_) {
        block.missing_before = block.offset - present;
        present += block.offset == 0 || block.alone == Alone::given ? block.read.range.count : 0;
    }
}

int MergeCheck::max_shift(const Block& block) const {
    return std::max(0, block.missing_before - blocks_[proved_].missing_before);
}

/// A device can be replaced between two polls. The signs are a quiet gap that changes, and a block
/// whose old values appear in an earlier place.
bool MergeCheck::suggests_other_device(const Words& words) {
    bool suspect = false;
    for (std::size_t index = 1; index < blocks_.size() && !merged_.empty(); ++index) {
        const Block& block = blocks_[index];
        const Block& before = blocks_[index - 1];
        for (int at = before.offset + before.read.range.count; at < block.offset; ++at) {
            suspect |= words[at] != merged_[at] && !live_gaps_[at];
            live_gaps_[at] = live_gaps_[at] || words[at] != merged_[at];
        }
        const auto old = WordView(merged_).subspan(block.offset, block.read.range.count);
        suspect |= distance(old, WordView(words).subspan(block.offset)) > 0 &&
                   distance_if_moved(old, words, block.offset, block.missing_before) == 0 &&
                   distance_if_moved(old, merged_, block.offset, block.missing_before) > 0;
    }
    return suspect;
}

std::vector<Read> MergeCheck::take_merged(const Words& words, bool may_retry) {
    if (words != merged_ && suggests_other_device(words)) {
        distrust();
    }
    const bool retries = wants_retry_ && may_retry;
    std::vector<Read> trusted;
    std::vector<std::size_t> changed_in_place;
    cancel_pending();
    for (std::size_t index = 0; index < blocks_.size(); ++index) {
        Block& block = blocks_[index];
        const auto unchanged = [&](int shift) {
            const int from = block.offset - shift;
            return !merged_.empty() &&
                   distance(WordView(words).subspan(from, shift + block.read.range.count),
                            WordView(merged_).subspan(from)) == 0;
        };
        const int shift = max_shift(block);
        const auto places =
            WordView(words).subspan(block.offset - shift, shift + block.read.range.count);
        const bool stays_checked =
            block.checked && block.agreements == 0 && (!retries || block.alone != Alone::refused);
        const bool is_plain = (stays_checked && unchanged(shift)) ||
                              std::ranges::count(places, places.front()) == std::ssize(places);
        block.checked = shift == 0 || (is_plain && !block.cleared);
        if (block.checked) {
            trusted.push_back(block.read);
            block.agreements = block.differences = 0;
            block.cleared = false;
        } else if (block.alone == Alone::refused) {
            waiting_.push_back(index);
        } else {
            (unchanged(0) ? pending_ : changed_in_place).push_back(index);
        }
    }
    // One block is enough to show whether the device still refuses separate reads.
    if (retries && !waiting_.empty()) {
        pending_.insert(pending_.begin(), waiting_.back());
        waiting_.pop_back();
    }
    // A block whose own words have changed most likely has a new value, so it is read first. Apart
    // from that, the farthest block goes first, because its proof covers the others.
    pending_.insert(pending_.end(), changed_in_place.begin(), changed_in_place.end());
    merged_ = words;
    std::ranges::copy(release(), std::back_inserter(trusted));
    return trusted;
}

std::vector<Read> MergeCheck::release() {
    std::vector<Read> released;
    const auto release_up_to = [&](std::vector<std::size_t>& indexes, std::size_t last) {
        for (const auto index : indexes) {
            if (index <= last) {
                blocks_[index].checked = true;
                released.push_back(blocks_[index].read);
            }
        }
        std::erase_if(indexes, [&](std::size_t index) { return index <= last; });
    };
    release_up_to(pending_, proved_);
    const bool nothing_has_moved =
        pending_.empty() &&
        std::ranges::none_of(blocks_, [](const Block& block) { return block.differences > 0; });
    release_up_to(waiting_, nothing_has_moved ? blocks_.size() : proved_);
    return released;
}

void MergeCheck::take_refusal(bool certain) {
    Block& block = blocks_[pending_.back()];
    wants_retry_ = !certain && block.alone != Alone::refused;
    block.alone = Alone::refused;
    block.agreements = block.differences = 0;
    block.cleared = false;
    waiting_.push_back(pending_.back());
    pending_.pop_back();
    count_missing();
}

std::vector<Read> MergeCheck::refused_blocks() const {
    std::vector<Read> reads;
    for (const Block& block : blocks_) {
        if (block.alone == Alone::refused) {
            reads.push_back(block.read);
        }
    }
    return reads;
}

void MergeCheck::cancel_pending() {
    pending_.clear();
    waiting_.clear();
}

const Read* MergeCheck::pending() const {
    return pending_.empty() ? nullptr : &blocks_[pending_.back()].read;
}

MergeCheck::Verdict MergeCheck::take_separate(const Words& words) {
    const auto index = pending_.back();
    pending_.pop_back();
    Block& block = blocks_[index];
    const int in_place = distance(words, WordView(merged_).subspan(block.offset));
    const int moved = distance_if_moved(words, merged_, block.offset, max_shift(block));
    block.checked = in_place == 0;
    if (block.alone == Alone::refused) {
        // The device has changed, so its other refusals no longer count.
        for (Block& other : blocks_) {
            other.checked = other.checked && other.alone != Alone::refused;
            other.alone = other.alone == Alone::refused ? Alone::unknown : other.alone;
        }
        pending_.insert(pending_.end(), waiting_.begin(), waiting_.end());
        waiting_.clear();
    }
    if (std::exchange(block.alone, Alone::given) != Alone::given) {
        count_missing();
    }
    // A value that had moved here would still be in the repeated merged read.
    const bool cleared = has_fallen_to_zero(WordView(merged_).subspan(block.offset), words);
    if (std::exchange(block.cleared, cleared) && in_place == 0) {
        return Verdict::clears;
    }
    if (in_place * nearness < moved) {
        block.differences = 0;
        if (++block.agreements < agreements_for_proof && !was_proved_) {
            return Verdict::repeat;
        }
        proved_ = std::max(proved_, index);
        return Verdict::settled;
    }
    block.agreements = 0;
    was_proved_ = was_proved_ && in_place == 0;
    block.differences = block.checked ? 0 : block.differences + 1;
    if (block.differences >= differences_for_split) {
        return moved == 0 ? Verdict::moves : Verdict::differs;
    }
    return block.checked ? Verdict::settled : Verdict::repeat;
}

void MergeCheck::expire_proof() {
    const bool was_proved = was_proved_ || proved_ > 0;
    distrust();
    was_proved_ = was_proved;
}

void MergeCheck::distrust() {
    proved_ = 0;
    was_proved_ = false;
    wants_retry_ = true;
    cancel_pending();
    for (Block& block : blocks_) {
        block.checked = false;
        block.agreements = 0;
    }
}

bool MergeCheck::is_checked(modbus::Range range) const {
    return range.end() <= blocks_[proved_].read.range.end() ||
           std::ranges::any_of(blocks_, [&](const Block& block) {
               return block.checked && block.read.range.contains(range.first) &&
                      range.end() <= block.read.range.end();
           });
}

}  // namespace signbus::points
