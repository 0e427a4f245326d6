#include "serial_port.hpp"

#include <utility>

namespace signbus::ports {
namespace {

constexpr Duration call_limit = 3s;
constexpr Duration inspection_interval = 2s;
constexpr int max_calls = 5;

}  // namespace

SerialPort::SerialPort(net::Loop& loop, const bus::PortConfig& config,
                       const bus::Settings& settings, bus::PortListener& listener)
    : StreamPort(loop, config.name, listener),
      config_(config),
      settings_(settings),
      worker_(loop) {}

SerialPort::~SerialPort() {
    suspend();
    SerialPort::closed();
}

void SerialPort::call(Call work) {
    ++calls_;
    if (overdue_.when() == never) {
        watch_calls();
    }
    worker_.run([this, uart = uart_, work = std::move(work)] {
        std::function<void()> then;
        try {
            then = work(*uart);
        } catch (const Error& error) {
            then = [this, error] { failed(error); };
        }
        return [this, uart, then] {
            --calls_;
            watch_calls();
            if (uart == uart_ && then) {
                then();
            }
        };
    });
}

void SerialPort::watch_calls() {
    overdue_.set(calls_ > 0 ? std::max(loop().now(), frame_end_) + call_limit : never);
}

void SerialPort::report_hung_driver() {
    if (loop().now() < frame_end_ + call_limit) {
        watch_calls();
        return;
    }
    const Error cause(Reason::port_failed, "the driver of {} is not responding", name());
    if (is_open()) {
        failed(cause);
    } else {
        // The attempt to open the port may still succeed.
        listener().port_closed(cause);
    }
}

void SerialPort::open() {
    uart_ = std::make_shared<Uart>(config_, settings_);
    char_time_ = settings_.char_time();
    call([this](Uart& uart) {
        return [this, result = uart.open()] {
            inspection_.set_after(inspection_interval);
            opened(result.descriptor, result.warning);
        };
    });
}

void SerialPort::closed() {
    inspection_.cancel();
    frame_end_ = {};
    output_overdue_ = false;
    if (const auto uart = std::exchange(uart_, nullptr)) {
        uart->abandon();
        worker_.run_even_if_destroyed([uart] { uart->close(); });
    }
}

void SerialPort::write(ByteView frame) {
    frame_end_ = loop().now() + settings_.delay_before_send + char_time_ * std::ssize(frame) +
                 settings_.delay_after_send;
    if (config_.direction != bus::Direction::rts && config_.direction != bus::Direction::gpio) {
        StreamPort::write(frame);
    } else if (calls_ >= max_calls) {
        fail_soon(stopped_taking_data());
    } else {
        call([bytes = Bytes(frame.begin(), frame.end()), char_time = char_time_](Uart& uart) {
            uart.send(bytes, char_time);
            return nullptr;
        });
    }
}

bool SerialPort::configure(const bus::Serial& serial) {
    // The kernel makes a read wait while the driver changes the settings.
    suspend();
    call([this, serial](Uart& uart) {
        return [this, serial, taken = uart.configure(serial)] {
            char_time_ = serial.char_time();
            resume();
            listener().port_configured(taken);
        };
    });
    return true;
}

void SerialPort::inspect() {
    call([this, asked_at = loop().now()](Uart& uart) {
        return [this, asked_at, unsent = uart.inspect()] {
            inspection_.set_after(inspection_interval);
            // Without this check, old frames would pile up in the kernel while the signs counted as
            // up to date.
            const bool should_be_empty = asked_at > frame_end_ + 50ms;
            if (unsent == 0) {
                output_overdue_ = false;
            } else if (should_be_empty && std::exchange(output_overdue_, true)) {
                failed(stopped_taking_data());
            }
        };
    });
}

}  // namespace signbus::ports
