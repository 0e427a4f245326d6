#pragma once

#include "signbus/points/plan.hpp"

namespace signbus::points {

/// Decides which values of a merged read can be trusted.
///
/// A merged read spans gaps, which are addresses that no point names. Some devices leave missing
/// addresses out of the reply, so that later values move up. The parts between the gaps are called
/// blocks. The first block can't move. A later block is trusted in three cases:
///
/// - Every place to which the block could have moved holds the same words.
/// - Those places have not changed since a separate read of the block agreed with the merged read.
/// - Separate reads have proved that this block, or a later block, does not move.
///
/// Any other block is read separately, and its values come from that read.
class MergeCheck {
public:
    enum class Verdict {
        /// Nothing is left to learn from these values.
        settled,
        /// The merged read should be repeated now, for more evidence.
        repeat,
        /// The block keeps differing from the merged read, so it needs a read of its own.
        differs,
        /// The same, and the merged read has the block's values in an earlier place.
        moves,
    };

    MergeCheck(std::span<const Span> spans, const Read& read);

    bool has_gaps() const { return blocks_.size() > 1; }
    /// Takes the reply to the merged read, and gives the blocks whose values it can be trusted for.
    std::vector<Read> take_merged(const Words& words);
    /// The block that must be read separately now, or null.
    const Read* pending() const;
    /// Takes the reply to the read that `pending` gives.
    Verdict take_separate(const Words& words);

    void cancel_pending() { pending_.clear(); }
    /// Forgets the proof, because the device may have been replaced.
    void distrust();
    /// Tells whether the last merged reply is known to be right for all of these addresses.
    bool is_checked(modbus::Range range) const;

private:
    struct Block {
        Read read;
        /// The block's place in the merged reply.
        int offset = 0;
        /// The number of addresses in all the gaps before the block.
        int gaps_before = 0;
        /// The last merged reply is known to be right for this block.
        bool checked = false;
        int agreements = 0;
        int differences = 0;
    };

    /// The farthest that the block can have moved.
    int max_shift(const Block& block) const;
    bool suggests_other_device(const Words& words);

    std::vector<Block> blocks_;
    Words merged_;
    /// The blocks up to this index are proved not to move.
    std::size_t proved_ = 0;
    /// The next block to read is the last.
    std::vector<std::size_t> pending_;
    /// The words of the gaps that have been seen to change. A further change tells nothing.
    std::vector<bool> live_gaps_;
};

}  // namespace signbus::points
