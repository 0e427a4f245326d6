#include "signbus/site/display/waiters.hpp"

#include <algorithm>
#include <utility>

namespace signbus::site {

Waiters::~Waiters() {
    resolve([](const Change&) {
        return Progress{Delivery::failed,
                        {ProblemCode::removed, "the display was removed from the config"}};
    });
}

void Waiters::add(const Change& change, Waiter waiter) {
    if (total_ >= max_waiting) {
        waiter({});
        return;
    }
    ++total_;
    waiting_.emplace_back(change, std::move(waiter));
}

void Waiters::take_over(Waiters& other) {
    std::ranges::move(std::exchange(other.waiting_, {}), std::back_inserter(waiting_));
}

void Waiters::resolve(const std::function<Progress(const Change&)>& progress) {
    for (auto& [change, waiter] : std::exchange(waiting_, {})) {
        if (const auto result = progress(change); result.delivery == Delivery::pending) {
            waiting_.emplace_back(change, std::move(waiter));
        } else {
            --total_;
            waiter(result);
        }
    }
}

void Waiters::supersede(const Change& change) {
    resolve([&](const Change& one) {
        const bool same = one.priority == change.priority && one.settings == change.settings;
        return Progress{same ? Delivery::superseded : Delivery::pending};
    });
}

}  // namespace signbus::site
