#pragma once

#include <memory>

#include "signbus/base/clock.hpp"

namespace boost::asio {
class io_context;
}

namespace signbus::net {

/// The event loop that the whole model runs on. It wraps Asio so that few files need its headers.
class Loop final : public Clock {
public:
    Loop();
    ~Loop() override;

    TimePoint now() const override { return std::chrono::steady_clock::now(); }
    WallTime wall() const override { return std::chrono::system_clock::now(); }

    void run();
    /// Runs the loop, and gives false if a handler threw. After an exception, this function logs
    /// it, calls `shut_down`, and runs on until the loop is stopped. A second exception is not
    /// caught.
    bool run_guarded(const std::function<void()>& shut_down);
    void stop();
    /// Runs `action` on the loop. Any thread may call this.
    void post(std::function<void()> action);
    void on_signal(int signal, std::function<void()> action);

    boost::asio::io_context& context();

private:
    struct Parts;
    void timers_changed() override;
    void fire_timers();

    std::unique_ptr<Parts> parts_;
};

/// Calls an action when a file descriptor is ready. The watch does not own the descriptor. The
/// action may destroy the watch.
class Watch {
public:
    Watch(Loop& loop, int descriptor);
    Watch(const Watch&) = delete;
    Watch& operator=(const Watch&) = delete;
    ~Watch();

    /// Each of these calls `action` once.
    void when_readable(std::function<void()> action);
    void when_writable(std::function<void()> action);

private:
    struct Parts;
    std::shared_ptr<Parts> parts_;
};

}  // namespace signbus::net
