#pragma once

#include <memory>

#include "signbus/base/async/reply.hpp"
#include "signbus/base/async/task.hpp"
#include "signbus/base/async/time_slicer.hpp"

namespace signbus {

/// Runs a long task in turns. Anything may change at a `co_await`, so a task keeps names across
/// one, and not pointers. Destroying the fiber abandons the task.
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

    explicit Fiber(TimeSlicer& slicer) : slicer_(slicer) {}

    /// Starts at once if there is time. `done` may destroy the fiber, or give it another task.
    void run(Task<Value> task, Reply done);
    /// For when nothing else runs yet. The task must only pause. Throws what it throws.
    void run_whole(Task<Value> task);
    bool running() const { return task_.has_value(); }

    // For the task to await.
    /// Lets others run, if the slice is used up.
    Pause pause() { return {*this}; }
    Task<bool> sleep(Duration duration);
    /// Gives `start` a callback, which is safe to call at any time, and waits for that.
    Task<Value> wait(std::function<void(Reply)> start);
    /// Calls `function`; if it is `heavy`, on another thread, so it must own all that it touches.
    template <class Function>
    Task<std::invoke_result_t<Function>> compute(bool heavy, Function function) {
        if (!heavy) {
            co_return function();
        }
        const auto result = std::make_shared<std::optional<std::invoke_result_t<Function>>>();
        std::function<void()> work = [result, call = std::move(function)]() mutable {
            result->emplace(call());
        };
        co_await run_aside(std::move(work));
        co_return std::move(**result);
    }

private:
    struct Suspension;
    struct Outcome {
        Value result;
        std::exception_ptr error;
    };

    Task<Value> run_aside(std::function<void()> work);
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
