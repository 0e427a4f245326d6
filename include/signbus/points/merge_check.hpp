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
/// Any other block is read separately, and its values come from that read. Some devices take only
/// the whole read. A block that the device will not give alone comes from the merged read, once the
/// other blocks have shown that nothing has moved.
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
        /// The merged read seems to clear the block, so the block needs a read of its own.
        clears,
    };

    MergeCheck(std::span<const Span> spans, const Read& read);

    bool has_gaps() const { return blocks_.size() > 1; }
    /// Takes the reply to the merged read, and gives the blocks whose values it can be trusted for.
    /// With `may_retry`, a refused block is tried again if there is a reason to do so.
    std::vector<Read> take_merged(const Words& words, bool may_retry);
    /// The block that must be read separately now, or null.
    const Read* pending() const;
    /// Takes the reply to the read that `pending` gives.
    Verdict take_separate(const Words& words);
    /// Records that the device will not give the pending block alone. If that is not `certain`, the
    /// block is tried once more later.
    void take_refusal(bool certain);
    /// Gives the further blocks for which the last merged reply can be trusted by now.
    std::vector<Read> release();
    /// The blocks that the device will not give alone.
    std::vector<Read> refused_blocks() const;
    /// Tells whether the device has given the pending block alone before.
    bool pending_was_given() const { return blocks_[pending_.back()].alone == Alone::given; }

    void cancel_pending();
    /// Forgets the proof, because the device may have been replaced.
    void distrust();
    /// The same, but nothing suggests a replacement, so one comparison renews the proof.
    void expire_proof();
    /// Tells whether the last merged reply is known to be right for all of these addresses.
    bool is_checked(modbus::Range range) const;

private:
    /// What the device has done with a separate read of a block.
    enum class Alone { unknown, given, refused };

    struct Block {
        Read read;
        /// The block's place in the merged reply.
        int offset = 0;
        /// The number of addresses before the block that the device may lack. These are the gaps,
        /// and the blocks that the device has not given alone, except for the first block.
        int missing_before = 0;
        Alone alone = Alone::unknown;
        /// The last merged reply is known to be right for this block.
        bool checked = false;
        /// The last separate read had 0 where the merged read had another value.
        bool cleared = false;
        int agreements = 0;
        int differences = 0;
    };

    void count_missing();
    /// The farthest that the block can have moved.
    int max_shift(const Block& block) const;
    bool suggests_other_device(const Words& words);

    std::vector<Block> blocks_;
    Words merged_;
    /// The blocks up to this index are proved not to move.
    std::size_t proved_ = 0;
    /// The proof has only expired.
    bool was_proved_ = false;
    /// The device may take a refused block by now.
    bool wants_retry_ = false;
    /// The refused blocks whose values wait for the comparison of other blocks.
    std::vector<std::size_t> waiting_;
    /// The next block to read is the last.
    std::vector<std::size_t> pending_;
    /// The words of the gaps that have been seen to change. A further change tells nothing.
    std::vector<bool> live_gaps_;
};

}  // namespace signbus::points
