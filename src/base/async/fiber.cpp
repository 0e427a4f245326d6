#include "signbus/base/async/fiber.hpp"

#include <utility>

namespace signbus {

struct Fiber::Suspension : std::suspend_always {
    explicit Suspension(Fiber& owner) : fiber(owner) {}
    void await_suspend(std::coroutine_handle<> handle) const { fiber.waiting_ = handle; }
    Fiber& fiber;
};

void Fiber::Pause::await_suspend(std::coroutine_handle<> handle) const {
    fiber.waiting_ = handle;
    fiber.job_.defer();
}

void Fiber::run(Task<Value> task, Reply done) {
    waiting_ = task_.emplace(std::move(task)).handle();
    done_ = std::move(done);
    job_.request();
}

void Fiber::run_whole(Task<Value> task) {
    whole_ = true;
    task.handle().resume();
    whole_ = false;
    task.take();
}

Task<bool> Fiber::sleep(Duration duration) {
    timer_.set_after(duration);
    co_await Suspension(*this);
    co_return true;
}

Task<Value> Fiber::wait(std::function<void(Reply)> start) {
    // It lives in this frame, and so expires with the fiber.
    const auto outcome = std::make_shared<Outcome>();
    start([this, slot = std::weak_ptr(outcome)](const Value& result,
                                                const std::exception_ptr& error) {
        if (const auto alive = slot.lock()) {
            *alive = {result, error};
            job_.defer();
        }
    });
    co_await Suspension(*this);
    if (outcome->error) {
        std::rethrow_exception(outcome->error);
    }
    co_return std::move(outcome->result);
}

Task<Value> Fiber::run_aside(std::function<void()> work) {
    const auto wanted = std::make_shared<bool>();
    const auto start = [&](Reply reply) {
        slicer_.run_aside([work = std::move(work), reply = std::move(reply),
                           still_wanted = std::weak_ptr(wanted)]() -> std::function<void()> {
            try {
                if (!still_wanted.expired()) {
                    work();
                }
                return [reply] { reply({}, nullptr); };
            } catch (const std::exception&) {
                return [reply, error = std::current_exception()] { reply({}, error); };
            }
        });
    };
    co_return co_await wait(start);
}

void Fiber::resume() {
    waiting_.resume();
    if (!task_->done()) {
        return;
    }
    Outcome outcome;
    try {
        outcome.result = task_->take();
    } catch (const std::exception&) {
        outcome.error = std::current_exception();
    }
    task_.reset();
    std::exchange(done_, nullptr)(outcome.result, outcome.error);
}

}  // namespace signbus
