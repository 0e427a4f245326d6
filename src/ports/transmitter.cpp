#include "transmitter.hpp"

#include <thread>

#include <fcntl.h>
#include <gpiod.h>
#include <poll.h>

#include "signbus/base/error.hpp"
#include "signbus/ports/terminal.hpp"

namespace signbus::ports {

Transmitter::Transmitter(int terminal, const bus::PortConfig& config, const bus::Settings& settings)
    : terminal_(fcntl(terminal, F_DUPFD_CLOEXEC, 0)),
      inverted_(config.inverted),
      lead_(settings.lead),
      lag_(settings.lag) {
    if (config.direction == bus::Direction::gpio) {
        gpiod_chip* chip = gpiod_chip_open_lookup(config.gpio_chip.c_str());
        if (chip != nullptr) {
            chip_.reset(chip, gpiod_chip_close);
        }
        line_ = chip != nullptr ? gpiod_chip_get_line(chip, config.gpio_line) : nullptr;
        if (line_ == nullptr ||
            gpiod_line_request_output(line_, "signbus", inverted_ ? 1 : 0) != 0) {
            throw Error(errno == EACCES ? "port_forbidden" : "port_failed",
                        "can't use line {} of {}: {}", config.gpio_line, config.gpio_chip,
                        system_error_text());
        }
    }
    switch_driver(false);
}

void Transmitter::switch_driver(bool on) {
    if (line_ == nullptr) {
        set_rts(terminal_.get(), on != inverted_);
    } else if (gpiod_line_set_value(line_, on != inverted_ ? 1 : 0) != 0) {
        throw Error("port_failed", "can't set the GPIO line: {}", system_error_text());
    }
}

void Transmitter::send(ByteView frame, Duration char_time) {
    switch_driver(true);
    try {
        std::this_thread::sleep_for(lead_);
        const auto end = std::chrono::steady_clock::now() + char_time * std::ssize(frame);
        write_all(frame);
        // tcdrain() can return early, or sleep a whole scheduler tick too long and so cut off the
        // reply. Wait for the computed end, and then only for what the UART says is left.
        std::this_thread::sleep_until(end);
        for (const auto limit = end + 1s;
             !transmitter_empty(terminal_.get()) && std::chrono::steady_clock::now() < limit;) {
            std::this_thread::sleep_for(char_time / 4);
        }
        std::this_thread::sleep_for(lag_);
    } catch (const Error&) {
        switch_driver(false);
        throw;
    }
    switch_driver(false);
}

void Transmitter::write_all(ByteView frame) {
    while (!frame.empty()) {
        const auto size = ::write(terminal_.get(), frame.data(), frame.size());
        pollfd writable{terminal_.get(), POLLOUT};
        if (size < 0 && (errno != EAGAIN || poll(&writable, 1, 10'000) == 0)) {
            throw Error("port_failed", "can't write to the port: {}", system_error_text());
        }
        frame = frame.subspan(std::max<ssize_t>(size, 0));
    }
}

}  // namespace signbus::ports
