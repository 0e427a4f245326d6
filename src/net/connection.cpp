#include "connection.hpp"

#include <utility>

#include <netinet/tcp.h>

#include "signbus/base/log.hpp"

namespace signbus::net {
namespace {

/// A client that takes none of its waiting output for this long is dropped.
constexpr Duration stall_limit = 10s;

void set_socket_options(int socket) {
    const auto set = [&](int level, int option, int value) {
        setsockopt(socket, level, option, &value, sizeof value);
    };
    set(IPPROTO_TCP, TCP_NODELAY, 1);
    // A pulled cable is noticed within a minute.
    set(SOL_SOCKET, SO_KEEPALIVE, 1);
    set(IPPROTO_TCP, TCP_KEEPIDLE, 30);
    set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
    set(IPPROTO_TCP, TCP_KEEPCNT, 3);
}

}  // namespace

Connection::Connection(Loop& loop, boost::asio::ip::tcp::socket socket, std::string name,
                       std::function<void(Connection&)> closed)
    : loop_(loop),
      socket_(std::move(socket)),
      name_(std::move(name)),
      closed_(std::move(closed)),
      last_active_(loop.now()) {
    set_socket_options(socket_.native_handle());
}

void Connection::start(const SessionFactory& factory, Duration idle_timeout) {
    session_ = factory(*this);
    idle_timeout_ = idle_timeout;
    if (idle_timeout > 0s) {
        idle_.set_after(idle_timeout);
    }
    read();
}

void Connection::check_idle() {
    if (loop_.now() >= last_active_ + idle_timeout_) {
        end();
    } else {
        idle_.set(last_active_ + idle_timeout_);
    }
}

void Connection::read() {
    if (reading_ || receiving_ || input_ended_ || closing_ || ended_ ||
        backlog() >= pause_backlog || !session_->wants_input()) {
        return;
    }
    reading_ = true;
    socket_.async_read_some(boost::asio::buffer(input_),
                            std::bind_front(&Connection::received, shared_from_this()));
}

void Connection::received(boost::system::error_code error, std::size_t size) {
    reading_ = false;
    if (ended_ || closing_) {
        return;
    }
    if (error && error != boost::asio::error::eof) {
        end();
        return;
    }
    last_active_ = loop_.now();
    input_ended_ = error.failed();
    receiving_ = true;
    if (input_ended_) {
        session_->end_of_input();
    } else {
        session_->receive(ByteView(input_).first(size));
    }
    receiving_ = false;
    write();
    read();
}

void Connection::send(std::string_view bytes) {
    if (!ended_ && !closing_) {
        waiting_ += bytes;
        write();
    }
}

void Connection::write() {
    if (writing_ || receiving_ || ended_) {
        return;
    }
    if (sent_ == sending_.size()) {
        sending_ = std::exchange(waiting_, {});
        sent_ = 0;
    }
    if (sending_.empty()) {
        sending_.shrink_to_fit();
        stalled_.cancel();
        if (closing_) {
            end();
        }
        return;
    }
    writing_ = true;
    stalled_.set_after(stall_limit);
    socket_.async_write_some(boost::asio::buffer(sending_) + sent_,
                             std::bind_front(&Connection::written, shared_from_this()));
}

void Connection::written(boost::system::error_code error, std::size_t size) {
    writing_ = false;
    if (error || ended_) {
        end();
        return;
    }
    sent_ += size;
    last_active_ = loop_.now();
    if (backlog() == 0) {
        session_->drained();
    }
    write();
    read();
}

void Connection::close() {
    closing_ = true;
    write();
}

void Connection::drop(const std::string& reason) {
    if (!ended_) {
        log::warning("dropped client {}: {}", name_, reason);
    }
    end();
}

void Connection::end() {
    if (!std::exchange(ended_, true)) {
        reaper_.set_after(0s);
    }
}

void Connection::destroy() {
    ended_ = true;
    session_.reset();
    for (Timer* timer : {&idle_, &stalled_, &reaper_}) {
        timer->cancel();
    }
    boost::system::error_code ignored;
    ignored = socket_.close(ignored);
}

}  // namespace signbus::net
