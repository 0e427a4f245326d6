#include "signbus/points/merge_check.hpp"

#include <algorithm>
#include <climits>
#include <cstdlib>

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

}  // namespace

MergeCheck::MergeCheck(std::span<const Span> spans, const Read& read) {
    int gaps = 0;
    for (int from = read.from, to = from + 1; from < read.to; from = to++) {
        int end = spans[from].range.end();
        for (; to < read.to && spans[to].range.first <= end; ++to) {
            end = std::max(end, spans[to].range.end());
        }
        const int first = spans[from].range.first;
        gaps += blocks_.empty() ? 0 : first - blocks_.back().read.range.end();
        blocks_.push_back({Read::of(spans, from, to), first - read.range.first, gaps});
    }
    live_gaps_.resize(has_gaps() ? read.range.count : 0);
}

int MergeCheck::max_shift(const Block& block) const {
    return std::max(0, block.gaps_before - blocks_[proved_].gaps_before);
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
                   distance_if_moved(old, words, block.offset, block.gaps_before) == 0 &&
                   distance_if_moved(old, merged_, block.offset, block.gaps_before) > 0;
    }
    return suspect;
}

std::vector<Read> MergeCheck::take_merged(const Words& words) {
    if (words != merged_ && suggests_other_device(words)) {
        distrust();
    }
    std::vector<Read> trusted;
    std::vector<std::size_t> changed_in_place;
    pending_.clear();
    for (std::size_t index = blocks_.size(); index-- > 0;) {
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
        block.checked = shift == 0 ||
                        (block.checked && block.agreements == 0 && unchanged(shift)) ||
                        std::ranges::count(places, places.front()) == std::ssize(places);
        if (block.checked) {
            trusted.push_back(block.read);
            block.agreements = block.differences = 0;
        } else {
            (unchanged(0) ? pending_ : changed_in_place).push_back(index);
        }
    }
    // A block whose own words have changed most likely has a new value, so it is read first.
    pending_.insert(pending_.end(), changed_in_place.begin(), changed_in_place.end());
    merged_ = words;
    return trusted;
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
    if (in_place * nearness < moved) {
        block.differences = 0;
        if (++block.agreements < agreements_for_proof) {
            return Verdict::repeat;
        }
        proved_ = std::max(proved_, index);
        return Verdict::settled;
    }
    block.agreements = 0;
    block.differences = block.checked ? 0 : block.differences + 1;
    if (block.differences >= differences_for_split) {
        return moved == 0 ? Verdict::moves : Verdict::differs;
    }
    return block.checked ? Verdict::settled : Verdict::repeat;
}

void MergeCheck::distrust() {
    proved_ = 0;
    pending_.clear();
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
