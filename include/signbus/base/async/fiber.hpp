#pragma once

#include <memory>

#include "signbus/base/async/reply.hpp"
#include "signbus/base/async/task.hpp"
#include "signbus/base/async/time_slicer.hpp"

namespace signbus {

/// Runs one task at a time, in the slices that a TimeSlicer gives it. This is the only class that
/// resumes tasks. Anything may change during a `co_await`, so a task keeps names across it, and not
/// pointers. Destroying the fiber abandons the task.
///
/// GCC 12 mishandles a lambda that is written inside a `co_await` expression, so give the lambda a
/// name first.
class Fiber {
public:
    struct Pause {
        Fiber& fiber;
        bool await_ready() const { return fiber.whole_ || fiber.slicer_.has_time(); }
        void await_suspend(std::coroutine_handle<> handle) const;
        void await_resume() const {}
    };

    struct Suspension : std::suspend_always {
        explicit Suspension(Fiber& owner) : fiber(owner) {}
        void await_suspend(std::coroutine_handle<> handle) const { fiber.waiting_ = handle; }
        Fiber& fiber;
    };

    explicit Fiber(TimeSlicer& slicer) : slicer_(slicer) {}

    /// Starts the task at once if the current slice has time left, and else in a later slice.
    /// `done` may destroy the fiber, or give it another task.
    void run(Task<Value> task, Reply done);
    void run(Task<void> task, std::function<void(const std::exception_ptr& error)> done);
    /// Works like `run`, but neither the task nor `done` runs inside this call.
    void run_later(Task<Value> task, Reply done);
    /// Runs a task to its end inside this call, and throws what the task throws. It is for use
    /// before the event loop runs. The task may call `pause`, but it must not wait for anything.
    void run_whole(Task<void> task);
    /// Abandons the running task, and gives this error to its `done`.
    void interrupt(const std::exception_ptr& cause);
    /// Resumes a task that waits at `suspend`, but not inside this call.
    void wake() { job_.defer(); }
    bool running() const { return task_.has_value(); }

    // The task awaits the functions below.
    /// Lets other work run first, if the current slice is used up.
    Pause pause() { return {*this}; }
    Task<void> sleep(Duration duration);
    /// Waits until `wake` is called.
    Suspension suspend() { return Suspension(*this); }
    /// Calls `start` with a callback, and waits until the callback is called. The callback is safe
    /// to call at any time, even after the task has been abandoned.
    Task<Value> wait(std::function<void(Reply)> start);
    /// Calls `function` and returns its result. A `heavy` function runs on a background thread, so
    /// it must own all that it touches.
    template <class Function>
    Task<std::invoke_result_t<Function>> compute(bool heavy, Function function) {
        using Result = std::invoke_result_t<Function>;
        if (!heavy) {
            co_return function();
        }
        if constexpr (std::is_void_v<Result>) {
            co_await run_in_background(std::move(function));
        } else {
            const auto result = std::make_shared<std::optional<Result>>();
            std::function<void()> work = [result, call = std::move(function)]() mutable {
                result->emplace(call());
            };
            co_await run_in_background(std::move(work));
            co_return std::move(**result);
        }
    }

private:
    struct Outcome {
        Value result;
        std::exception_ptr error;
    };

    Task<void> run_in_background(std::function<void()> work);
    void take(Task<Value> task, Reply done);
    void resume();

    TimeSlicer& slicer_;
    bool whole_ = false;
    TimeSlicer::Job job_{slicer_, TimeSlicer::Job::Kind::client, [this] { resume(); }};
    Timer timer_{slicer_.clock(), [this] { job_.request(); }};
    std::optional<Task<Value>> task_;
    std::coroutine_handle<> waiting_;
    Reply done_;
};

}  // namespace signbus
