#include "split_pair.hpp"

#include <utility>

namespace signbus::api {

SplitPair::Effect SplitPair::take(int index, std::uint16_t word, TimePoint now) {
    const auto gap = now - std::exchange(last_write_, now);
    const auto before = halves_;
    const bool is_new = std::exchange(halves_.at(index), word) != word;
    const bool waits = due_ != never;
    if (waits && index == waiting_ && !is_new) {
        return {};
    }
    // A client that writes both again and again may be met between its halves. The half that
    // waits then came close behind the last write, and belongs to that one.
    const bool out_of_step = !waiting_is_new_ && gap > 20ms && gap > lead_ * 4;
    if (waits && index != waiting_ && !out_of_step) {
        due_ = never;
        return {.whole = true};
    }
    const bool was_alone = waits && index == waiting_;
    due_ = now + piece_patience;
    waiting_ = index;
    waiting_is_new_ = is_new;
    lead_ = std::min(gap, piece_patience);
    return {was_alone ? std::optional(before) : std::nullopt};
}

void SplitPair::settle(Halves halves) {
    halves_ = halves;
    due_ = never;
}

}  // namespace signbus::api
