#pragma once

#include "signbus/api/http/pages.hpp"
#include "signbus/net/session.hpp"

namespace signbus::api {

struct HttpSettings {
    /// The names that the gateway may be called by, in lower case. An IP address always will do.
    std::vector<std::string> hosts;
};

/// One HTTP client. It takes GET and HEAD.
class HttpSession final : public net::Session {
public:
    static constexpr std::size_t max_header = 8192;

    /// `pages` and `settings` must outlive the session.
    HttpSession(const Pages& pages, const HttpSettings& settings, net::Peer& peer)
        : pages_(pages), settings_(settings), peer_(peer) {}

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override { return input_.size() <= max_header; }
    void drained() override { next_.set_after(0s); }

private:
    /// Answers one request; the next waits until that answer has left.
    void serve();
    Task<Value> send_page(std::string target, bool head, bool keep_alive);
    void send(Page page, bool head, bool keep_alive);
    bool is_our_host(std::string_view host) const;

    const Pages& pages_;
    const HttpSettings& settings_;
    net::Peer& peer_;
    std::string input_;
    bool input_ended_ = false;
    Timer next_{pages_.turns().clock(), [this] { serve(); }};
    Timer message_timer_{pages_.turns().clock(),
                         [this] { peer_.drop("it did not finish its HTTP request"); }};
    Fiber fiber_{pages_.turns()};
};

}  // namespace signbus::api
