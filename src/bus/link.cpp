#include "signbus/bus/link.hpp"

namespace signbus::bus {

Link::~Link() {
    if (running()) {
        bus_.cancel(client_);
    }
}

void Link::interrupt(const Error& cause) {
    if (running()) {
        bus_.cancel(client_);
        fiber_.interrupt(std::make_exception_ptr(cause));
    }
}

Task<Result> Link::exchange(Request request) {
    Result result;
    // A frame that is on the line ends even if the task has been abandoned.
    const Lifetime waiting;
    auto arrived = waiting.guard([this, &result](const Result& outcome) {
        result = outcome;
        fiber_.wake();
    });
    if (const auto refusal =
            bus_.submit({client_, std::move(request), urgency_, std::move(arrived)})) {
        co_return Result{.outcome = *refusal};
    }
    co_await fiber_.suspend();
    co_return result;
}

bool Link::reserve(Address address) {
    return bus_.reserve(address, reservation_.emplace().observe());
}

}  // namespace signbus::bus
