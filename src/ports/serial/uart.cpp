#include "uart.hpp"

#include <condition_variable>
#include <mutex>

#include "rs485_mode.hpp"
#include "signbus/base/log.hpp"

namespace signbus::ports {
namespace {

/// Counts the devices that this process has given up and not yet closed.
class PendingCloses {
public:
    /// Never freed, since a thread may be in a driver at exit.
    static PendingCloses& all() {
        static auto& pending = *new PendingCloses;
        return pending;
    }

    void add(int change) {
        const std::lock_guard lock(mutex_);
        count_ += change;
        changed_.notify_all();
    }

    /// Waits until all those devices are closed, but only for a second, because a driver may hang.
    void await() {
        std::unique_lock lock(mutex_);
        changed_.wait_for(lock, 1s, [this] { return count_ == 0; });
    }

private:
    /// The process also waits for these devices at its exit. Otherwise the kernel would close them
    /// itself, which can take 30 s.
    PendingCloses() {
        static_cast<void>(std::atexit([] { all().await(); }));
    }

    std::mutex mutex_;
    std::condition_variable changed_;
    int count_ = 0;
};

}  // namespace

Terminal& Uart::terminal() {
    if (!terminal_) {
        throw Error(Reason::port_failed, "{} is closed", config_.name);
    }
    return *terminal_;
}

std::optional<Error> Uart::take_terminal() {
    const auto& path = config_.name;
    try {
        terminal_.emplace(path);
    } catch (const Error& error) {
        const Reason reason = error.reason();
        const auto other_user = reason == Reason::port_in_use || reason == Reason::port_forbidden
                                    ? name_other_user(path)
                                    : "";
        throw Error(error.reason(), "{}{}", error.what(),
                    other_user.empty()
                        ? ""
                        : (reason == Reason::port_in_use ? ": " : ". It is held by ") + other_user);
    }
    if (const auto console = describe_console(path); !console.empty()) {
        return Error(Reason::port_shared, "{}", console);
    }
    if (!is_shared(terminal_, path)) {
        return std::nullopt;
    }
    other_user_.emplace(path);
    const auto other_user = name_other_user(path);
    return Error(Reason::port_shared,
                 "another program has {} open, and may be taking the replies; {}", path,
                 other_user.empty() ? fmt::format("\"sudo fuser -v {}\" names it", path)
                                    : "stop and disable " + other_user);
}

Uart::Opened Uart::open() {
    PendingCloses::all().await();
    if (abandoned_) {
        return {};
    }
    auto warning = take_terminal();
    const int baud = settings_.serial.baud;
    const int rate = configure_terminal(terminal(), settings_.serial);
    if (!warning && !is_close_enough(rate, baud)) {
        warning = Error(Reason::port_rate,
                        "the port runs at {} baud when asked for {}, which some devices won't "
                        "understand; use another rate or adapter",
                        rate, baud);
    }
    if (may_hide_rate(terminal(), baud)) {
        log::warning("the {} driver can't tell whether {} truly runs at {} baud",
                     terminal().driver(), config_.name, baud);
    }
    if (config_.low_latency) {
        terminal().ask_low_latency();
    }
    if (config_.direction == bus::Direction::kernel) {
        enable_rs485(terminal(), config_.inverted, settings_);
    } else if (config_.direction != bus::Direction::automatic) {
        transmitter_.emplace(terminal(), config_, settings_, abandoned_);
    }
    settings_snapshot_ = snapshot_settings(terminal());
    return {terminal().get(), warning};
}

bool Uart::configure(const bus::Serial& serial) {
    bool taken = false;
    try {
        const int rate = configure_terminal(terminal(), serial);
        taken = serial == settings_.serial || is_close_enough(rate, serial.baud);
    } catch (const Error&) {
        taken = false;
    }
    settings_snapshot_ = snapshot_settings(terminal());
    return taken;
}

void Uart::send(ByteView frame, Duration char_time) {
    if (transmitter_ && !abandoned_) {
        transmitter_->send(frame, char_time);
    }
}

int Uart::inspect() {
    if (other_user_ && other_user_->has_fired()) {
        throw Error(Reason::port_shared, "another program has closed {}, so it is opened afresh",
                    config_.name);
    }
    if (snapshot_settings(terminal()) != settings_snapshot_) {
        throw Error(Reason::port_shared, "another program has changed the settings of {}",
                    config_.name);
    }
    return terminal().unsent();
}

void Uart::abandon() {
    abandoned_ = true;
    PendingCloses::all().add(1);
}

void Uart::close() {
    transmitter_.reset();
    terminal_.reset();
    other_user_.reset();
    PendingCloses::all().add(-1);
}

}  // namespace signbus::ports
