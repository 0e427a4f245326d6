#include "serial_port.hpp"

#include "signbus/ports/terminal.hpp"

namespace signbus::ports {

SerialPort::SerialPort(net::Loop& loop, const bus::PortConfig& config,
                       const bus::Settings& settings, bus::PortListener& listener)
    : StreamPort(loop, config.name, listener), config_(config), settings_(settings) {
    if (config.direction == bus::Direction::rts || config.direction == bus::Direction::gpio) {
        worker_.emplace(loop);
    }
}

void SerialPort::open() {
    auto terminal = open_terminal(name());
    configure_terminal(terminal.get(), settings_.serial);
    char_time_ = settings_.char_time();
    if (config_.low_latency) {
        ask_low_latency(terminal.get());
    }
    if (config_.direction == bus::Direction::kernel) {
        enable_rs485(terminal.get(), config_.inverted, settings_);
    }
    if (worker_) {
        transmitter_ = std::make_shared<Transmitter>(terminal.get(), config_, settings_);
    }
    opened(std::move(terminal));
}

void SerialPort::write(ByteView frame) {
    if (!worker_) {
        StreamPort::write(frame);
    } else if (frames_with_worker_ >= 4) {
        fail_soon(Error("port_failed", "{} has stopped taking data", name()));
    } else {
        ++frames_with_worker_;
        worker_->run([this, transmitter = transmitter_, bytes = Bytes(frame.begin(), frame.end()),
                      char_time = char_time_]() -> std::function<void()> {
            try {
                transmitter->send(bytes, char_time);
                return [this] { --frames_with_worker_; };
            } catch (const Error& error) {
                return [this, error] {
                    --frames_with_worker_;
                    if (transmitter_) {
                        failed(error);
                    }
                };
            }
        });
    }
}

bool SerialPort::configure(const bus::Serial& serial) {
    try {
        configure_terminal(descriptor(), serial);
        char_time_ = serial.char_time();
        return true;
    } catch (const Error&) {
        return false;
    }
}

}  // namespace signbus::ports
