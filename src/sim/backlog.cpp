#include "signbus/sim/backlog.hpp"

namespace signbus::sim {
namespace {

/// A modem's buffer overflows too. Later bytes are then lost.
constexpr std::size_t max_waiting = 16'384;

}  // namespace

void Backlog::pass(ByteView bytes) {
    if (timer_.when() == never) {
        deliver_(bytes);
    } else if (waiting_.size() < max_waiting) {
        waiting_.emplace_back(bytes.begin(), bytes.end());
    }
}

void Backlog::deliver_next() {
    if (!waiting_.empty()) {
        const Bytes bytes = std::move(waiting_.front());
        waiting_.pop_front();
        timer_.set_after(deliver_(bytes));
    }
}

}  // namespace signbus::sim
