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

std::shared_ptr<addrinfo> look_up_host(const Endpoint& endpoint, int flags = 0) {
    const addrinfo hints{.ai_flags = flags, .ai_socktype = SOCK_STREAM};
    addrinfo* found = nullptr;
    if (const int code = getaddrinfo(endpoint.host.c_str(), std::to_string(endpoint.port).c_str(),
                                     &hints, &found);
        code != 0) {
        throw Error(Reason::port_unreachable, "can't find the host {}: {}", endpoint.host,
                    gai_strerror(code));
    }
    return {found, freeaddrinfo};
}

/// Gives false and sets errno if the connection fails.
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

std::string address_text(const sockaddr* address, socklen_t size) {
    std::array<char, NI_MAXHOST> host{};
    getnameinfo(address, size, host.data(), host.size(), nullptr, 0, NI_NUMERICHOST);
    return host.data();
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
    throw Error(Reason::port_unreachable, "can't connect to {}: {}", endpoint.text(), cause);
}

Endpoint resolve(const Endpoint& endpoint) {
    const auto addresses = look_up_host(endpoint);
    return {address_text(addresses->ai_addr, addresses->ai_addrlen), endpoint.port};
}

Descriptor listen_on(const Endpoint& endpoint) {
    const auto address = look_up_host(endpoint, AI_NUMERICHOST);
    Descriptor socket(::socket(address->ai_family, SOCK_STREAM | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    const int on = 1;
    if (!socket || setsockopt(socket.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on) != 0 ||
        bind(socket.get(), address->ai_addr, address->ai_addrlen) != 0 ||
        listen(socket.get(), SOMAXCONN) != 0) {
        throw Error(errno == EADDRINUSE ? Reason::port_in_use : Reason::port_failed,
                    "can't listen on {}: {}", endpoint.text(), system_error_text());
    }
    return socket;
}

Caller accept_from(int listener) {
    sockaddr_storage storage{};
    auto* remote = reinterpret_cast<sockaddr*>(&storage);
    socklen_t size = sizeof storage;
    Caller caller{Descriptor(accept4(listener, remote, &size, SOCK_NONBLOCK | SOCK_CLOEXEC))};
    if (caller.socket) {
        tune_socket(caller.socket.get());
        caller.address = address_text(remote, size);
        // An IPv6 socket reports an IPv4 client as ::ffff:192.0.2.7.
        if (caller.address.starts_with("::ffff:") &&
            caller.address.find('.') != std::string::npos) {
            caller.address.erase(0, 7);
        }
        caller.address.erase(std::min(caller.address.find('%'), caller.address.size()));
    }
    return caller;
}

}  // namespace signbus::net
