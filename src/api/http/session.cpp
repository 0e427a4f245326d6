#include "signbus/api/http/session.hpp"

#include <algorithm>
#include <sstream>

#include <boost/beast/http/empty_body.hpp>
#include <boost/beast/http/parser.hpp>
#include <boost/beast/http/write.hpp>

#include "signbus/base/log.hpp"
#include "signbus/net/endpoint.hpp"

namespace signbus::api {
namespace {

namespace http = boost::beast::http;

std::string header_for(const Page& page, bool keep_alive) {
    http::response<http::empty_body> response(static_cast<http::status>(page.status), 11);
    response.set(http::field::content_type, std::string(page.type));
    response.set(http::field::cache_control, "no-store");
    response.set(http::field::allow, "GET, HEAD");
    response.set("Content-Security-Policy", "default-src 'self'; img-src data:");
    response.set("X-Content-Type-Options", "nosniff");
    response.content_length(page.body.size());
    response.keep_alive(keep_alive);
    std::ostringstream text;
    text << response.base();
    return text.str();
}

}  // namespace

void HttpSession::receive(ByteView bytes) {
    input_ += text_of(bytes);
    serve();
}

void HttpSession::end_of_input() {
    input_ended_ = true;
    serve();
}

/// A page elsewhere can point a name of its own at the gateway's address, and so read it.
bool HttpSession::is_our_host(std::string_view host) const {
    if (net::has_port(host)) {
        host = host.substr(0, host.rfind(':'));
    }
    if (host.starts_with('[') && host.ends_with(']')) {
        host = host.substr(1, host.size() - 2);
    }
    host.remove_suffix(host.ends_with('.') ? 1 : 0);
    return net::Endpoint{std::string(host)}.is_ip_address() ||
           std::ranges::count(settings_.hosts, lower(host)) > 0;
}

void HttpSession::serve() {
    if (peer_.backlog() > 0 || fiber_.running() || !peer_.is_open()) {
        return;
    }
    http::request_parser<http::empty_body> parser;
    parser.header_limit(max_header);
    boost::system::error_code error;
    const auto used = parser.put(boost::asio::buffer(input_), error);
    if (error == http::error::need_more && wants_input()) {
        if (input_ended_) {
            peer_.close();
        } else if (!input_.empty()) {
            message_timer_.set_by(pages_.turns().clock().now() + net::message_time_limit);
        }
        peer_.resume();
        return;
    }
    message_timer_.cancel();
    const auto& request = parser.get();
    const bool head = !error && request.method() == http::verb::head;
    const std::string host(request[http::field::host]);
    // A body is never read, so the connection can't go on after one.
    const bool keep_alive = !error && parser.is_done() && request.keep_alive();
    const bool too_long = input_.size() >= max_header;
    input_.erase(0, keep_alive ? used : input_.size());
    if (error) {
        send({.status = too_long ? 431U : 400U, .body = "bad request: " + error.message() + "\n"},
             head, keep_alive);
    } else if (!is_our_host(host)) {
        log::warning("refused an HTTP request from {} for the host {}, which is not in http.hosts",
                     peer_.name(), quote(host));
        send({.status = 403,
              .body = "this host name is not in the gateway's http.hosts; add it there, or use the "
                      "IP address\n"},
             head, keep_alive);
    } else if (request.method() != http::verb::get && !head) {
        send({.status = 405, .body = "this listener only reads; changes go to the JSON API\n"},
             head, keep_alive);
    } else {
        fiber_.run(send_page(std::string(request.target()), head, keep_alive),
                   [this](const Value&, const std::exception_ptr& fault) {
                       if (fault) {
                           peer_.drop("its page could not be made");
                       }
                   });
    }
}

Task<Value> HttpSession::send_page(std::string target, bool head, bool keep_alive) {
    Page page = co_await pages_.get(fiber_, std::move(target));
    send(std::move(page), head, keep_alive);
    co_return Value();
}

void HttpSession::send(Page page, bool head, bool keep_alive) {
    std::vector<std::string> parts{header_for(page, keep_alive)};
    parts.push_back(head ? "" : std::move(page.body));
    peer_.send_parts(std::move(parts));
    if (!keep_alive) {
        peer_.close();
    }
}

}  // namespace signbus::api
