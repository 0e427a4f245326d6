#include "signbus/base/async/fiber.hpp"

#include <utility>

#include "signbus/base/async/lifetime.hpp"

namespace signbus {

namespace {

Task<Value> with_null_result(Task<void> task) {
    co_await task;
    co_return Value();
}

}  // namespace

void Fiber::Pause::await_suspend(std::coroutine_handle<> handle) const {
    fiber.waiting_ = handle;
    fiber.job_.defer();
}

void Fiber::take(Task<Value> task, Reply done) {
    waiting_ = task_.emplace(std::move(task)).handle();
    done_ = std::move(done);
}

void Fiber::run(Task<Value> task, Reply done) {
    take(std::move(task), std::move(done));
    job_.request();
}

void Fiber::run(Task<void> task, std::function<void(const std::exception_ptr&)> done) {
    run(with_null_result(std::move(task)),
        [done = std::move(done)](const Value&, const std::exception_ptr& error) { done(error); });
}

void Fiber::run_later(Task<Value> task, Reply done) {
    take(std::move(task), std::move(done));
    job_.defer();
}

void Fiber::interrupt(const std::exception_ptr& cause) {
    timer_.cancel();
    job_.cancel();
    task_.reset();
    std::exchange(done_, nullptr)({}, cause);
}

void Fiber::run_whole(Task<void> task) {
    whole_ = true;
    task.handle().resume();
    whole_ = false;
    task.take();
}

Task<void> Fiber::sleep(Duration duration) {
    timer_.set_after(duration);
    co_await suspend();
}

Task<Value> Fiber::wait(std::function<void(Reply)> start) {
    Outcome outcome;
    const Lifetime waiting;
    start(waiting.guard([this, &outcome](const Value& result, const std::exception_ptr& error) {
        outcome = {result, error};
        wake();
    }));
    co_await suspend();
    if (outcome.error) {
        std::rethrow_exception(outcome.error);
    }
    co_return std::move(outcome.result);
}

Task<void> Fiber::run_in_background(std::function<void()> work) {
    const Lifetime waiting;
    const auto start = [&](Reply reply) {
        slicer_.run_in_background([work = waiting.guard(std::move(work)),
                                   reply = std::move(reply)]() mutable -> std::function<void()> {
            try {
                work();
                return [reply] { reply({}, nullptr); };
            } catch (const std::exception&) {
                return [reply, error = std::current_exception()] { reply({}, error); };
            }
        });
    };
    co_await wait(start);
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
