#pragma once

#include <memory>

#include "signbus/base/async/reply.hpp"
#include "signbus/base/async/task.hpp"
#include "signbus/base/async/time_slicer.hpp"

namespace signbus {

/// Runs one task at a time, in slices of the thread. This is the only class that resumes tasks.
/// Anything may change at a `co_await`, so a task keeps names across one, and not pointers.
/// Destroying the fiber abandons the task.
///
/// GCC 12 mishandles a lambda that is written inside a `co_await` expression: name it first.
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

    /// Starts at once if there is time. `done` may destroy the fiber, or give it another task.
    void run(Task<Value> task, Reply done);
    void run(Task<void> task, std::function<void(const std::exception_ptr& error)> done);
    /// The same, but neither the task nor `done` runs inside this call.
    void run_later(Task<Value> task, Reply done);
    /// Runs a task to its end, while nothing else runs yet. The task may pause, but not wait.
    /// This throws what the task throws.
    void run_whole(Task<void> task);
    /// Abandons the running task, and gives this error to its `done`.
    void interrupt(const std::exception_ptr& cause);
    /// Resumes a task that waits at `suspend`, but not inside this call.
    void wake() { job_.defer(); }
    bool running() const { return task_.has_value(); }

    // For the task to await.
    /// Lets others run, if the slice is used up.
    Pause pause() { return {*this}; }
    Task<void> sleep(Duration duration);
    /// Waits for `wake`.
    Suspension suspend() { return Suspension(*this); }
    /// Gives `start` a callback, which is safe to call at any time, and waits for that.
    Task<Value> wait(std::function<void(Reply)> start);
    /// Calls `function`; if it is `heavy`, on another thread, so it must own all that it touches.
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
