#include "guards.hpp"

#include <algorithm>
#include <map>

#include "signbus/base/base64.hpp"
#include "signbus/base/error.hpp"
#include "signbus/net/endpoint.hpp"

namespace signbus::api {
namespace {

/// Gives the password. If a sender can set only the user's name, this gives that name.
std::string basic_token(std::string_view encoded) {
    try {
        const std::string pair(text_of(from_base64(encoded)));
        const auto colon = std::min(pair.find(':'), pair.size());
        return colon + 1 < pair.size() ? pair.substr(colon + 1) : pair.substr(0, colon);
    } catch (const Error&) {
        return "";
    }
}

/// `host` may have a port.
void check_host_name(std::string_view host, const HttpSettings& settings) {
    const auto given = host;
    if (net::has_port(host)) {
        host = host.substr(0, host.rfind(':'));
    }
    if (host.starts_with('[') && host.ends_with(']')) {
        host = host.substr(1, host.size() - 2);
    }
    host.remove_suffix(host.ends_with('.') ? 1 : 0);
    if (!net::Endpoint{std::string(host)}.is_ip_address() &&
        std::ranges::count(settings.hosts, lower(host)) == 0) {
        throw Error(Reason::forbidden,
                    "the host name {} is not in the gateway's http.hosts; add it there, or use the "
                    "IP address",
                    quote(given));
    }
}

}  // namespace

void check_host(const HttpRequest& request, const HttpSettings& settings) {
    check_host_name(request.host, settings);
}

void check_same_origin(const HttpRequest& request, const HttpSettings& settings) {
    const auto origin = lower(request.origin);
    const auto host = lower(request.host);
    // Sec-Fetch-Site takes precedence over Origin, because a proxy may have changed the host.
    const bool own = request.fetch_site.empty() ? origin.empty() || origin == "http://" + host ||
                                                      origin == "https://" + host
                                                : request.fetch_site == "same-origin";
    // Over plain HTTP a browser sends no Sec-Fetch-Site, so the page adds a header of its own. A
    // page
    // of another origin could add that header only after a CORS preflight, which is never granted.
    // The proxy has hidden the host from `check_host`, so the origin's host is checked instead.
    constexpr std::string_view plain_http = "http://";
    if (!own && request.fetch_site.empty() && request.requested_with == "signbus" &&
        origin.starts_with(plain_http)) {
        check_host_name(std::string_view(origin).substr(plain_http.size()), settings);
    } else if (!own) {
        throw Error(Reason::forbidden, "a page from another site, {}, may not act on the gateway",
                    quote(request.origin));
    }
}

void check_content_type(const HttpRequest& request) {
    if (lower(trim(split(request.content_type + ";", ';').front())) != json_type) {
        throw Error(Reason::bad_content_type, R"(send the header "Content-Type: {}", not {})",
                    json_type, quote(request.content_type));
    }
}

void check_encoding(const HttpRequest& request) {
    if (!request.content_encoding.empty() && lower(request.content_encoding) != "identity") {
        throw Error(Reason::bad_content_type, "send the body as it is, and not as {}",
                    quote(request.content_encoding));
    }
}

TokenDigest token_in(const HttpRequest& request, bool takes_basic) {
    const std::string_view header = request.authorization;
    const auto space = std::min(header.find(' '), header.size());
    const auto scheme = lower(header.substr(0, space));
    const auto rest = trim(header.substr(space));
    if (scheme == "bearer") {
        return digest_of(rest);
    }
    if (scheme == "basic" && takes_basic) {
        return digest_of(trim(basic_token(rest)));
    }
    throw Error(Reason::no_token, R"(send the header "Authorization: Bearer TOKEN"{})",
                takes_basic ? ", or the token as a Basic password" : "");
}

}  // namespace signbus::api
