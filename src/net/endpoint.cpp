#include "signbus/net/endpoint.hpp"

#include <charconv>

#include <arpa/inet.h>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::net {

bool has_port(std::string_view host) {
    return host.find(':') != std::string_view::npos && !host.ends_with(']');
}

Endpoint Endpoint::parse(std::string_view text) {
    auto endpoint = parse_named(text);
    if (endpoint.host == "localhost") {
        endpoint.host = "127.0.0.1";
    }
    return endpoint;
}

Endpoint Endpoint::parse_named(std::string_view text) {
    text = trim(text);
    const auto colon = text.rfind(':');
    auto host = colon == std::string_view::npos ? "127.0.0.1" : text.substr(0, colon);
    const auto digits = colon == std::string_view::npos ? text : text.substr(colon + 1);
    const bool bracketed = host.starts_with('[') && host.ends_with(']');
    if (bracketed) {
        host = host.substr(1, host.size() - 2);
    }
    std::uint16_t port = 0;
    const auto [end, error] = std::from_chars(digits.begin(), digits.end(), port);
    if (error != std::errc() || end != digits.end() || host.empty() ||
        (!bracketed && host.find(':') != std::string_view::npos)) {
        throw Error(Reason::bad_value,
                    "must be an address and a port, such as 127.0.0.1:7502 or [::1]:7502, not {}",
                    quote(text));
    }
    return {std::string(host), port};
}

bool Endpoint::is_ip_address() const {
    in6_addr address{};
    return inet_pton(AF_INET, host.c_str(), &address) == 1 ||
           inet_pton(AF_INET6, host.c_str(), &address) == 1;
}

std::string Endpoint::text() const {
    return host.find(':') == std::string::npos ? fmt::format("{}:{}", host, port)
                                               : fmt::format("[{}]:{}", host, port);
}

}  // namespace signbus::net
