#include "split_pair.hpp"

#include <utility>

namespace signbus::api {

SplitPair::Effect SplitPair::take(int index, std::uint16_t word, TimePoint now) {
    const auto before = halves_;
    const bool is_new = std::exchange(halves_.at(index), word) != word;
    const bool waits = due_ != never;
    if (waits && index != waiting_) {
        due_ = never;
        return {.whole = true};
    }
    if (waits && !is_new) {
        return {};
    }
    due_ = now + piece_timeout;
    waiting_ = index;
    return {waits ? std::optional(before) : std::nullopt};
}

void SplitPair::settle(Halves halves) {
    halves_ = halves;
    due_ = never;
}

}  // namespace signbus::api
