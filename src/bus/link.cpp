#include "signbus/bus/link.hpp"

#include <utility>

namespace signbus::bus {

struct Link::Pause : std::suspend_always {
    explicit Pause(Link& owner) : link(owner) {}
    void await_suspend(std::coroutine_handle<> handle) const { link.waiting_ = handle; }
    Link& link;
};

Link::Link(Clock& clock, Bus& bus, Urgency urgency) : clock_(clock), bus_(bus), urgency_(urgency) {}

Link::~Link() {
    if (running()) {
        bus_.cancel(client_);
    }
}

void Link::interrupt(const Error& cause) {
    if (running()) {
        bus_.cancel(client_);
        timer_.cancel();
        result_.reset();
        task_.reset();
        std::exchange(done_, nullptr)({}, std::make_exception_ptr(cause));
    }
}

void Link::run(Task<Value> task, Reply done) {
    task_.emplace(std::move(task));
    done_ = std::move(done);
    waiting_ = task_->handle();
    timer_.set_after(0s);
}

Task<Result> Link::exchange(Request request) {
    auto arrived = [this, slot = std::weak_ptr(result_)](const Result& result) {
        if (const auto alive = slot.lock()) {
            *alive = result;
            timer_.set_after(0s);
        }
    };
    if (const auto refusal =
            bus_.submit({client_, std::move(request), urgency_, std::move(arrived)})) {
        co_return Result{.outcome = *refusal};
    }
    co_await Pause(*this);
    co_return std::move(*result_);
}

Task<bool> Link::sleep(Duration duration) {
    timer_.set_after(duration);
    co_await Pause(*this);
    co_return true;
}

bool Link::reserve(Address address) {
    reservation_ = bus_.reserve(address);
    return reservation_ != nullptr;
}

void Link::resume() {
    waiting_.resume();
    if (!task_->done()) {
        return;
    }
    Value result;
    std::exception_ptr error;
    try {
        result = task_->take();
    } catch (const std::exception&) {
        error = std::current_exception();
    }
    std::exchange(done_, nullptr)(result, error);
}

}  // namespace signbus::bus
