#include "replaced_connections.hpp"

#include <array>
#include <cerrno>

#include <linux/sockios.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <sys/ioctl.h>
#include <sys/socket.h>

namespace signbus::ports {
namespace {

constexpr std::size_t max_held_connections = 8;

bool has_unacknowledged_data(const Descriptor& socket) {
    int size = 0;
    return ioctl(socket.get(), SIOCOUTQ, &size) == 0 && size > 0;
}

}  // namespace

void ReplacedConnections::add(Descriptor socket) {
    // A modem that has rebooted answers any packet with a reset. An early keepalive brings that
    // reset before the hang-up, so the reset is not taken for a response.
    const int idle_seconds = 1;
    setsockopt(socket.get(), IPPROTO_TCP, TCP_KEEPIDLE, &idle_seconds, sizeof idle_seconds);
    if (held_.size() == max_held_connections) {
        held_.pop_front();
    }
    discard_input(held_.emplace(held_.end(), loop_, std::move(socket)));
    hang_up_.set_after(detector_.hold_time(loop_.now()));
}

void ReplacedConnections::discard_input(Connections::iterator connection) {
    connection->watch.when_readable([this, connection] {
        std::array<char, 4096> buffer;
        const auto size = recv(connection->socket.get(), buffer.data(), buffer.size(), 0);
        const bool is_spurious = size < 0 && (errno == EAGAIN || errno == EINTR);
        if (!is_spurious && !closing_.empty() && &closing_.front() == &*connection) {
            closing_.clear();
            detector_.responded(loop_.now());
            responded_();
        } else if (is_spurious || size > 0) {
            discard_input(connection);
        } else {
            held_.erase(connection);
        }
    });
}

void ReplacedConnections::hang_up_on_oldest() {
    // A far end that has not acknowledged the last frame by now is dead.
    held_.remove_if([](const Connection& one) { return has_unacknowledged_data(one.socket); });
    if (held_.empty()) {
        return;
    }
    closing_.clear();
    closing_.splice(closing_.end(), held_, held_.begin());
    shutdown(closing_.front().socket.get(), SHUT_WR);
    detector_.hung_up();
    response_limit_.set_after(DuplicateDetector::response_limit);
    hang_up_.set_after(detector_.hold_time(loop_.now()));
}

}  // namespace signbus::ports
