#include "signbus/net/loop.hpp"

#include <csignal>
#include <utility>

#include <boost/asio/executor_work_guard.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/post.hpp>
#include <boost/asio/signal_set.hpp>
#include <boost/asio/steady_timer.hpp>

#include "signbus/base/log.hpp"

namespace signbus::net {

namespace asio = boost::asio;

/// Timers run for at most this long, and then I/O has its turn.
constexpr Duration longest_round = 2ms;

struct Loop::Parts {
    /// Other threads only post to the loop, so its sockets and timers need no locks.
    asio::io_context context{BOOST_ASIO_CONCURRENCY_HINT_UNSAFE_IO};
    asio::executor_work_guard<asio::io_context::executor_type> work{context.get_executor()};
    asio::steady_timer timer{context};
    TimePoint armed_for = never;
    bool firing = false;
    asio::signal_set signals{context};
    std::map<int, std::function<void()>> signal_actions;

    void wait_for_signal() {
        signals.async_wait([this](boost::system::error_code error, int signal) {
            if (!error) {
                wait_for_signal();
                signal_actions.at(signal)();
            }
        });
    }
};

Loop::Loop() : parts_(std::make_unique<Parts>()) {
    static_cast<void>(std::signal(SIGPIPE, SIG_IGN));
}

Loop::~Loop() = default;

void Loop::run() {
    parts_->context.restart();
    parts_->context.run();
}

bool Loop::run_guarded(const std::function<void()>& shut_down) {
    try {
        run();
        return true;
    } catch (const std::exception& error) {
        log::error("stopping after an internal error: {}", error.what());
    }
    post(shut_down);
    run();
    return false;
}

void Loop::stop() { parts_->context.stop(); }

void Loop::post(std::function<void()> action) { asio::post(parts_->context, std::move(action)); }

asio::io_context& Loop::context() { return parts_->context; }

void Loop::on_signal(int signal, std::function<void()> action) {
    if (parts_->signal_actions.empty()) {
        parts_->wait_for_signal();
    }
    parts_->signal_actions[signal] = std::move(action);
    parts_->signals.add(signal);
}

void Loop::timers_changed() {
    if (parts_->firing || next_timer() >= parts_->armed_for) {
        return;
    }
    parts_->armed_for = next_timer();
    parts_->timer.expires_at(next_timer());
    parts_->timer.async_wait([this](boost::system::error_code error) {
        if (!error) {
            fire_timers();
        }
    });
}

void Loop::fire_timers() {
    // A timer that is set for "now" during this round waits for the next round, so that I/O has its
    // turn.
    parts_->firing = true;
    std::exception_ptr fault;
    try {
        for (const auto round = now(); next_timer() <= round && now() < round + longest_round;) {
            fire_next_timer();
        }
    } catch (const std::exception&) {
        fault = std::current_exception();  // the other timers must still run
    }
    parts_->firing = false;
    parts_->armed_for = never;
    timers_changed();
    if (fault) {
        std::rethrow_exception(fault);
    }
}

struct Watch::Parts : std::enable_shared_from_this<Parts> {
    Parts(asio::io_context& context, int number) : descriptor(context, number) {}

    void wait(asio::posix::descriptor_base::wait_type readiness, std::function<void()> action) {
        descriptor.async_wait(readiness, [alive = weak_from_this(),
                                          action = std::move(action)](boost::system::error_code) {
            if (!alive.expired()) {
                action();
            }
        });
    }

    asio::posix::stream_descriptor descriptor;
};

Watch::Watch(Loop& loop, int descriptor)
    : parts_(std::make_shared<Parts>(loop.context(), descriptor)) {}

Watch::~Watch() { parts_->descriptor.release(); }

void Watch::when_readable(std::function<void()> action) {
    parts_->wait(asio::posix::descriptor_base::wait_read, std::move(action));
}

void Watch::when_writable(std::function<void()> action) {
    parts_->wait(asio::posix::descriptor_base::wait_write, std::move(action));
}

}  // namespace signbus::net
