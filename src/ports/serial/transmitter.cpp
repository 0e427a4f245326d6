#include "transmitter.hpp"

#include <thread>

#include <poll.h>
#include <sys/ioctl.h>

#include "rs485_mode.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus::ports {
namespace {

/// A long wait checks this often whether it has been abandoned.
constexpr auto abandon_check_interval = 100ms;

}  // namespace

Transmitter::Transmitter(const Terminal& terminal, const bus::PortConfig& config,
                         const bus::Settings& settings, const std::atomic<bool>& abandoned)
    : terminal_(terminal),
      abandoned_(abandoned),
      inverted_(config.inverted),
      delay_before_send_(settings.delay_before_send),
      delay_after_send_(settings.delay_after_send) {
    if (config.direction == bus::Direction::gpio) {
        set_gpio_ = request_gpio_output(config.gpio_chip, config.gpio_line, inverted_);
        if (const bool forbidden = errno == EACCES; !set_gpio_) {
            throw Error(forbidden ? Reason::port_forbidden : Reason::port_failed,
                        "can't use line {} of {}: {}{}", config.gpio_line, config.gpio_chip,
                        system_error_text(),
                        forbidden ? "; a udev rule can give it to the dialout group" : "");
        }
    } else if (disable_rs485(terminal)) {
        log::warning(R"(turned off the kernel's RS485 mode on {}, for "direction: rts")",
                     config.name);
    }
    switch_transmitter(false);
}

void Transmitter::switch_transmitter(bool on) {
    const bool high = on != inverted_;
    if (set_gpio_ && !set_gpio_(high)) {
        throw Error(Reason::port_failed, "can't set the GPIO line: {}", system_error_text());
    }
    const int line = TIOCM_RTS;
    if (!set_gpio_ && ioctl(terminal_.get(), high ? TIOCMBIS : TIOCMBIC, &line) != 0) {
        throw Error(Reason::port_failed,
                    "can't set the port's RTS line ({}); try \"direction: auto\"",
                    system_error_text());
    }
}

void Transmitter::send(ByteView frame, Duration char_time) {
    switch_transmitter(true);
    try {
        std::this_thread::sleep_for(delay_before_send_);
        const auto end = std::chrono::steady_clock::now() + char_time * std::ssize(frame);
        write_all(frame);
        await_end(end, char_time);
        std::this_thread::sleep_for(delay_after_send_);
    } catch (const Error&) {
        switch_transmitter(false);
        throw;
    }
    switch_transmitter(false);
}

/// tcdrain() can return early, or sleep a whole scheduler tick too long and so cut off the reply.
/// So this waits for the computed end, and then only for what the UART says is left.
void Transmitter::await_end(TimePoint end, Duration char_time) const {
    const auto now = std::chrono::steady_clock::now;
    while (!abandoned_ && now() + abandon_check_interval < end) {
        std::this_thread::sleep_for(abandon_check_interval / 2);
    }
    if (now() + abandon_check_interval < end) {
        terminal_.discard_unsent();
        return;
    }
    std::this_thread::sleep_until(end);
    while (!terminal_.transmitter_empty() &&
           now() < end + (abandoned_ ? abandon_check_interval : 1000ms)) {
        std::this_thread::sleep_for(char_time / 4);
    }
}

void Transmitter::write_all(ByteView frame) {
    for (Duration waited{}; !frame.empty();) {
        const auto size = ::write(terminal_.get(), frame.data(), frame.size());
        if (size > 0) {
            frame = frame.subspan(size);
            waited = {};
            continue;
        }
        waited += abandon_check_interval;
        if (errno != EAGAIN || abandoned_ || waited > 10s) {
            throw Error(Reason::port_failed, "can't write to the port: {}", system_error_text());
        }
        pollfd writable{terminal_.get(), POLLOUT};
        poll(&writable, 1, abandon_check_interval.count());
    }
}

}  // namespace signbus::ports
