#pragma once

#include <string>
#include <string_view>

namespace signbus::net {

struct Endpoint {
    std::string host;
    int port = 0;

    /// Reads "host:port" or "[::1]:port"; a bare port is on loopback. Throws Error.
    static Endpoint parse(std::string_view text);
    /// Reads the text as `parse` does, but "localhost" stays a name, so that a certificate can be
    /// checked against it.
    static Endpoint parse_named(std::string_view text);

    bool is_ip_address() const;
    std::string text() const;
    bool operator==(const Endpoint&) const = default;
};

/// Whether a host is followed by a port. The colons inside "[::1]" don't count.
bool has_port(std::string_view host);

}  // namespace signbus::net
