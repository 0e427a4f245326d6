#pragma once

#include "signbus/api/json/framer.hpp"
#include "signbus/api/json/login.hpp"
#include "signbus/api/json/messages.hpp"
#include "signbus/api/json/outbox.hpp"

namespace signbus::api {

struct JsonSettings : Services {
    /// If there are no tokens, every client is an admin.
    std::vector<Token> tokens;
};

/// Carries one client's JSON-RPC messages to a dispatcher, and the replies back.
class JsonSession final : public net::Session, private Transport {
public:
    /// While this many messages are unanswered, further messages wait.
    static constexpr std::size_t max_unanswered = 1024;

    /// `settings` must outlive the session.
    JsonSession(site::Site& site, const JsonSettings& settings, net::Peer& peer);

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override;
    void drained() override;
    std::size_t held_input() const override;
    void send_last_error(const Error& error) override;

private:
    Principal principal() const override { return login_.principal(); }
    void ready() override;
    void log_in(std::string_view token) override { login_.log_in(token); }
    void notify(std::string_view method, const std::shared_ptr<const std::string>& params) override;

    void pump();
    /// Takes one step with the input; false if there is none to take.
    bool advance();
    void await_input();
    /// Starts on the next whole message; false if there is none yet.
    bool read_message();
    Task<void> parse(std::string message);
    void send_reply(std::vector<std::string> parts);
    void give_up_on_message();

    site::Site& site_;
    net::Peer& peer_;
    Login login_;
    Outbox outbox_;
    JsonFramer framer_;
    std::string input_;
    bool first_message_ = true;
    bool input_ended_ = false;
    bool pumping_ = false;
    TimeSlicer::Job pump_{site_.slicer(), TimeSlicer::Job::Kind::client,
                          [this] { peer_.guard([this] { pump(); }); }};
    Timer message_timer_{site_.clock(), [this] { give_up_on_message(); }};
    Fiber parser_{site_.slicer()};
    Dispatcher dispatcher_;
    RpcMessages messages_;
};

}  // namespace signbus::api
