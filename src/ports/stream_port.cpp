#include "signbus/ports/stream_port.hpp"

#include <algorithm>
#include <array>
#include <cerrno>
#include <utility>

#include "signbus/base/error.hpp"

namespace signbus::ports {

StreamPort::StreamPort(net::Loop& loop, std::string name, bus::PortListener& listener)
    : loop_(loop), name_(std::move(name)), listener_(listener) {
    reopen_.set_after(0s);
}

void StreamPort::try_open() {
    try {
        open();
    } catch (const Error& error) {
        failed(error.what());
    }
}

void StreamPort::opened(Descriptor descriptor) {
    descriptor_ = std::move(descriptor);
    opened_at_ = loop_.now();
    watch_.emplace(loop_, descriptor_.get());
    watch_input();
    listener_.port_opened();
}

void StreamPort::failed(const std::string& reason) {
    watch_.reset();
    descriptor_ = Descriptor();
    unsent_.clear();
    report_write_error_.cancel();
    // Only a port that stayed open for a while earns a quick retry.
    const bool was_stable = std::exchange(opened_at_, never) < loop_.now() - 5s;
    back_off_ = std::clamp<Duration>(was_stable ? 0s : back_off_ * 2, 250ms, 2s);
    reopen_.set_after(back_off_);
    listener_.port_closed(reason);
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
    if (!descriptor_) {
        return;
    }
    std::array<std::uint8_t, 4096> buffer;
    const auto size = ::read(descriptor_.get(), buffer.data(), buffer.size());
    if (size > 0) {
        listener_.port_received(ByteView(buffer).first(size));
    } else if (size == 0) {
        failed(name_ + " has gone away");
    } else if (errno != EAGAIN && errno != EINTR) {
        failed(fmt::format("{} has gone away: {}", name_, system_error_text()));
    }
}

void StreamPort::write(ByteView frame) {
    if (!unsent_.empty()) {
        write_error_ = name_ + " has stopped taking data";
        report_write_error_.set_after(0s);
        return;
    }
    unsent_.assign(frame.begin(), frame.end());
    flush();
}

void StreamPort::flush() {
    const auto size = ::write(descriptor_.get(), unsent_.data(), unsent_.size());
    if (size < 0 && errno != EAGAIN && errno != EINTR) {
        write_error_ = fmt::format("can't write to {}: {}", name_, system_error_text());
        report_write_error_.set_after(0s);
        return;
    }
    unsent_.erase(unsent_.begin(), unsent_.begin() + std::max<ssize_t>(size, 0));
    if (!unsent_.empty()) {
        watch_->when_writable([this] { flush(); });
    }
}

}  // namespace signbus::ports
