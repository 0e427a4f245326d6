#pragma once

#include <memory>

#include "signbus/base/clock.hpp"
#include "signbus/base/value.hpp"
#include "signbus/bus/station.hpp"
#include "signbus/net/tls.hpp"

namespace signbus::ctl {

/// How to reach the daemon, and how to print what it says.
struct Options {
    std::string server = "127.0.0.1:7502";
    std::string token_file;
    /// TLS is also used if any of `tls_files` is given.
    bool tls = false;
    net::TlsFiles tls_files;
    bool json = false;
};

/// A blocking client of the JSON API. Every call throws Error on failure.
class Client {
public:
    explicit Client(const Options& options);
    ~Client();

    /// Calls a method and returns its result. Notifications that arrive first are passed to
    /// `on_notification`.
    Value call(std::string_view method, const Value& params = {}, Duration limit = 5min);
    /// Passes notifications to `on_notification` until `more` returns false.
    void listen(const std::function<bool()>& more);

    /// The priority that the daemon uses when a call of this client names none.
    int default_priority() const { return default_priority_; }

    std::function<void(const Value& params)> on_notification;

private:
    struct Socket;
    void start_tls(const Options& options, const std::string& host);
    Value read_message(Duration limit);

    std::string server_;
    int default_priority_ = bus::normal_priority;
    std::unique_ptr<Socket> socket_;
};

}  // namespace signbus::ctl
