#include "stream_port.hpp"

#include <array>
#include <cerrno>

#include <unistd.h>

namespace signbus::ports {

StreamPort::StreamPort(net::Loop& loop, std::string name, bus::PortListener& listener)
    : loop_(loop), name_(std::move(name)), listener_(listener) {
    reopen_.set_after(0s);
}

void StreamPort::opened(int descriptor, const std::optional<Error>& warning) {
    watch_only(descriptor);
    listener_.port_opened(warning);
}

void StreamPort::watch_only(int descriptor) {
    descriptor_ = descriptor;
    back_off_.opened(loop_.now());
    resume();
}

void StreamPort::resume() {
    watch_.emplace(loop_, descriptor_);
    watch_input();
    if (!unsent_.empty()) {
        flush();
    }
}

Error StreamPort::stopped_taking_data() const {
    return {Reason::port_failed, "{} has stopped taking data", name_};
}

void StreamPort::failed(const Error& cause) {
    suspend();
    descriptor_ = -1;
    closed();
    unsent_.clear();
    report_write_error_.cancel();
    reopen_.set_after(back_off_.failed(loop_.now()));
    listener_.port_closed(cause);
}

void StreamPort::fail_soon(const Error& cause) {
    write_error_ = cause;
    report_write_error_.set_after(0s);
}

void StreamPort::watch_input() {
    watch_->when_readable([this] {
        drain();
        if (watch_) {
            watch_input();
        }
    });
}

void StreamPort::drain() {
    if (!watch_) {
        return;
    }
    std::array<std::uint8_t, 4096> buffer;
    const auto size = ::read(descriptor_, buffer.data(), buffer.size());
    if (size > 0) {
        listener_.port_received(ByteView(buffer).first(size));
    } else if (size == 0) {
        failed(Error(Reason::port_failed, "{} has gone away", name_));
    } else if (errno != EAGAIN && errno != EINTR) {
        failed(Error(Reason::port_failed, "{} has gone away: {}", name_, system_error_text()));
    }
}

void StreamPort::write(ByteView frame) {
    if (!unsent_.empty()) {
        fail_soon(stopped_taking_data());
        return;
    }
    unsent_.assign(frame.begin(), frame.end());
    flush();
}

void StreamPort::flush() {
    const auto size = ::write(descriptor_, unsent_.data(), unsent_.size());
    if (size < 0 && errno != EAGAIN && errno != EINTR) {
        fail_soon(Error(Reason::port_failed, "can't write to {}: {}", name_, system_error_text()));
        return;
    }
    unsent_.erase(unsent_.begin(), unsent_.begin() + std::max<ssize_t>(size, 0));
    if (!unsent_.empty()) {
        watch_->when_writable([this] { flush(); });
    }
}

}  // namespace signbus::ports
