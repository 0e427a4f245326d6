#include "signbus/net/socket.hpp"

#include <array>
#include <memory>

#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>

#include "signbus/base/error.hpp"

namespace signbus::net {
namespace {

std::shared_ptr<addrinfo> look_up_host(const Endpoint& endpoint) {
    const addrinfo hints{.ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int code = getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(),
                                     &hints, &found);
        code != 0) {
        throw Error("port_unreachable", "can't find the host {}: {}", endpoint.host,
                    gai_strerror(code));
    }
    return {found, freeaddrinfo};
}

/// Sets errno if it fails.
bool connect_in_time(int socket, const addrinfo& address) {
    if (::connect(socket, address.ai_addr, address.ai_addrlen) != 0 && errno != EINPROGRESS) {
        return false;
    }
    pollfd connected{socket, POLLOUT};
    int error = ETIMEDOUT;
    socklen_t size = sizeof error;
    if (poll(&connected, 1, 3000) == 1) {
        getsockopt(socket, SOL_SOCKET, SO_ERROR, &error, &size);
    }
    errno = error;
    return error == 0;
}

}  // namespace

void tune_socket(int socket) {
    const auto set = [&](int level, int option, int value) {
        setsockopt(socket, level, option, &value, sizeof value);
    };
    set(IPPROTO_TCP, TCP_NODELAY, 1);
    set(SOL_SOCKET, SO_KEEPALIVE, 1);
    set(IPPROTO_TCP, TCP_KEEPIDLE, 30);
    set(IPPROTO_TCP, TCP_KEEPINTVL, 10);
    set(IPPROTO_TCP, TCP_KEEPCNT, 3);
    set(IPPROTO_TCP, TCP_USER_TIMEOUT,
        60'000);  // keepalive doesn't run while data is unacknowledged
}

Descriptor connect_to(const Endpoint& endpoint) {
    const auto addresses = look_up_host(endpoint);
    std::string cause;
    for (const addrinfo* address = addresses.get(); address != nullptr;
         address = address->ai_next) {
        Descriptor socket(
            ::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
        if (socket && connect_in_time(socket.get(), *address)) {
            tune_socket(socket.get());
            return socket;
        }
        cause = system_error_text();
    }
    throw Error("port_unreachable", "can't connect to {}: {}", endpoint.text(), cause);
}

Endpoint resolve(const Endpoint& endpoint) {
    const auto addresses = look_up_host(endpoint);
    std::array<char, NI_MAXHOST> host{};
    getnameinfo(addresses->ai_addr, addresses->ai_addrlen, host.data(), host.size(), nullptr, 0,
                NI_NUMERICHOST);
    return {host.data(), endpoint.port};
}

}  // namespace signbus::net
