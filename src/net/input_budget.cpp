#include "signbus/net/input_budget.hpp"

#include <algorithm>
#include <utility>

namespace signbus::net {

InputBudget::Share::Share(InputBudget& budget, std::function<std::size_t()> measure,
                          std::function<void(const Error&)> evict)
    : budget_(budget), measure_(std::move(measure)), evict_(std::move(evict)) {
    budget_.shares_.push_back(this);
}

InputBudget::Share::~Share() {
    set_size(0);
    std::erase(budget_.shares_, this);
}

void InputBudget::Share::update() {
    set_size(measure_());
    if (budget_.is_exceeded()) {
        budget_.enforce_.set_by(budget_.clock_.now());
    }
}

void InputBudget::Share::set_size(std::size_t size) {
    if (size > large_request && size_ <= large_request) {
        budget_.exempt_ = this;
    } else if (size <= large_request && budget_.exempt_ == this) {
        budget_.exempt_ = nullptr;
    }
    budget_.total_ = budget_.total_ - std::exchange(size_, size) + size;
}

void InputBudget::enforce() {
    for (Share* share : shares_) {
        share->set_size(share->measure_());
    }
    while (is_exceeded()) {
        Share* largest = std::ranges::max(shares_, {}, [this](const Share* share) {
            return share == exempt_ ? 0 : share->size_;
        });
        largest->evict_(Error(
            Reason::queue_full,
            "this listener holds more than {} MiB of requests that are unfinished or waiting, and "
            "this connection had the most ({} KiB); connect and send the request again",
            limit / 1024 / 1024, largest->size_ / 1024));
        largest->set_size(0);
    }
}

}  // namespace signbus::net
