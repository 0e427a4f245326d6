#pragma once

#include <coroutine>
#include <exception>
#include <optional>
#include <utility>

namespace signbus {

/// The part of a task's promise that holds its result.
template <class T>
struct TaskResult {
    std::optional<T> value;

    void return_value(T result) { value = std::move(result); }
    T take() { return std::move(*value); }
};

template <>
struct TaskResult<void> {
    void return_void() const {}
    void take() const {}
};

/// A coroutine that starts when awaited. Destroying it abandons it wherever it waits.
/// Commands that take several exchanges are written as these; they need no event loop, so they
/// run in virtual time as well.
///
/// GCC 12 destroys braced temporaries in a `co_await` expression twice: name them first.
template <class T = void>
class [[nodiscard]] Task {
public:
    struct promise_type;
    using Handle = std::coroutine_handle<promise_type>;

    struct ResumeCaller : std::suspend_always {
        std::coroutine_handle<> await_suspend(Handle self) const noexcept {
            return self.promise().caller;
        }
    };

    struct promise_type : TaskResult<T> {
        std::exception_ptr error;
        std::coroutine_handle<> caller = std::noop_coroutine();

        Task get_return_object() { return Task(Handle::from_promise(*this)); }
        std::suspend_always initial_suspend() const noexcept { return {}; }
        ResumeCaller final_suspend() const noexcept { return {}; }
        void unhandled_exception() { error = std::current_exception(); }
    };

    Task(Task&& other) noexcept : handle_(std::exchange(other.handle_, {})) {}
    Task& operator=(Task&&) = delete;
    ~Task() {
        if (handle_) {
            handle_.destroy();
        }
    }

    // The functions below are for the Fiber that runs the outermost task.
    std::coroutine_handle<> handle() const { return handle_; }
    bool done() const { return handle_.done(); }
    /// Returns the result of a task that is done, or throws what the task threw.
    T take() {
        if (handle_.promise().error) {
            std::rethrow_exception(handle_.promise().error);
        }
        return handle_.promise().take();
    }

    bool await_ready() const { return false; }
    std::coroutine_handle<> await_suspend(std::coroutine_handle<> caller) {
        handle_.promise().caller = caller;
        return handle_;
    }
    T await_resume() { return take(); }

private:
    explicit Task(Handle handle) : handle_(handle) {}
    Handle handle_;
};

}  // namespace signbus
