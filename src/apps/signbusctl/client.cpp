#include "client.hpp"

#include <utility>

#include <boost/asio/connect.hpp>
#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/read_until.hpp>
#include <boost/asio/ssl/host_name_verification.hpp>
#include <boost/asio/ssl/stream.hpp>
#include <boost/asio/write.hpp>

#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/text.hpp"
#include "signbus/net/endpoint.hpp"

namespace signbus::ctl {

namespace asio = boost::asio;
using asio::ip::tcp;

constexpr const char* token_advice =
    "this gateway needs a token. Its config names the files, under json_api; give one like this:\n"
    "  sudo signbusctl --token-file /etc/signbus/NAME.token status\n"
    "or set SIGNBUS_TOKEN_FILE";

struct Client::Socket {
    asio::io_context context;
    tcp::socket stream{context};
    net::TlsContext tls_context;
    std::optional<asio::ssl::stream<tcp::socket&>> tls;
    std::string input;

    /// Works like `wait`, for an operation on the TLS stream or the plain stream, whichever is in
    /// use.
    template <class Start>
    boost::system::error_code transfer(Duration limit, const Start& start) {
        return wait(limit, [&](auto done) { tls ? start(*tls, done) : start(stream, done); });
    }

    /// Starts an operation by giving it its handler, and waits for it.
    template <class Start>
    boost::system::error_code wait(Duration limit, const Start& start) {
        boost::system::error_code outcome = asio::error::timed_out;
        start([&](boost::system::error_code error, const auto&...) { outcome = error; });
        context.restart();
        context.run_for(limit);
        return outcome;
    }
};

Client::Client(const Options& options)
    : server_(options.server), socket_(std::make_unique<Socket>()) {
    const bool host_only = server_.find(':') == std::string::npos &&
                           server_.find_first_not_of("0123456789") != std::string::npos;
    const auto endpoint = net::Endpoint::parse_named(host_only ? server_ + ":7502" : server_);
    boost::system::error_code error;
    const auto addresses = tcp::resolver(socket_->context)
                               .resolve(endpoint.host, std::to_string(endpoint.port), error);
    if (!error) {
        error = socket_->wait(
            5s, [&](auto done) { asio::async_connect(socket_->stream, addresses, done); });
    }
    if (error) {
        throw Error(Reason::no_daemon,
                    "can't reach signbusd at {}: {}; is it running, and is --server right?",
                    server_, error.message());
    }
    if (options.tls || options.tls_files != net::TlsFiles{}) {
        start_tls(options, endpoint.host);
    }
    const char* token = std::getenv("SIGNBUS_TOKEN");
    if (!options.token_file.empty() || token != nullptr) {
        const auto secret = options.token_file.empty()
                                ? std::string(token)
                                : read_secret_file(options.token_file, FileKinds::any);
        const auto access = call("auth.login", Object{{"token", secret}});
        if (const auto& limit = access["max_priority"]; !limit.is_null()) {
            default_priority_ = std::min(default_priority_, static_cast<int>(limit.integer()));
        }
    }
}

void Client::start_tls(const Options& options, const std::string& host) {
    socket_->tls_context = net::make_client_tls(options.tls_files, FileKinds::any);
    auto& tls = socket_->tls.emplace(socket_->stream, *socket_->tls_context);
    tls.set_verify_callback(asio::ssl::host_name_verification(host));
    if (const auto error = socket_->wait(
            10s, [&](auto done) { tls.async_handshake(asio::ssl::stream_base::client, done); })) {
        throw Error(Reason::no_daemon,
                    "TLS with {} failed: {}; has that listener a certificate, which names {} and "
                    "comes from --ca?",
                    server_, error.message(), host);
    }
}

Client::~Client() = default;

Value Client::call(std::string_view method, const Value& params, Duration limit) {
    const auto request =
        to_json(Object{{"jsonrpc", "2.0"}, {"id", 1}, {"method", method}, {"params", params}}) +
        "\n";
    // If the write fails, the read below fails too. But the read may first bring the daemon's
    // reason.
    std::ignore = socket_->transfer(10s, [&](auto& stream, auto done) {
        asio::async_write(stream, asio::buffer(request), done);
    });
    for (;;) {
        const auto message = read_message(limit);
        if (const Value* error = message.find("error")) {
            const bool needs_token =
                (*error)["data"]["reason"] == "unauthorized" && method != "auth.login";
            throw Error(Reason::refused, "{}",
                        needs_token ? token_advice : (*error)["message"].text());
        }
        if (const Value* result = message.find("result")) {
            if (const Value* warning = result->find("warning")) {
                fmt::print(stderr, "signbusctl: {}\n", printable(warning->text()));
            }
            return *result;
        }
        if (on_notification) {
            on_notification(message["params"]);
        }
    }
}

void Client::listen(const std::function<bool()>& more) {
    while (more()) {
        on_notification(read_message(24h * 365 * 50)["params"]);
    }
}

Value Client::read_message(Duration limit) {
    constexpr std::size_t max_reply = 64 * 1024 * 1024;
    auto& input = socket_->input;
    const auto error = socket_->transfer(limit, [&](auto& stream, auto done) {
        asio::async_read_until(stream, asio::dynamic_buffer(input, max_reply), '\n', done);
    });
    if (error) {
        throw Error(Reason::connection_lost,
                    "lost signbusd at {}: {}; if it refused this client, its log says why", server_,
                    error.message());
    }
    const auto end = input.find('\n');
    auto message = parse_json(std::string_view(input).substr(0, end), max_reply);
    input.erase(0, end + 1);
    return message;
}

}  // namespace signbus::ctl
