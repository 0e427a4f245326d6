#pragma once

#include <deque>

#include "signbus/api/dispatch/dispatcher.hpp"
#include "signbus/api/json/framer.hpp"
#include "signbus/api/json/login.hpp"
#include "signbus/api/json/outbox.hpp"

namespace signbus::api {

struct JsonSettings : Services {
    /// With none, every client is an admin.
    std::vector<Token> tokens;
};

/// Carries one client's JSON-RPC messages to a dispatcher, and the replies back.
class JsonSession final : public net::Session, private Carrier {
public:
    static constexpr std::size_t max_batch = 4096;
    static constexpr std::size_t max_batch_reply = 4 * 1024 * 1024;
    /// With this many messages unanswered, further ones wait.
    static constexpr std::size_t max_unanswered = 1024;

    /// `settings` must outlive the session.
    JsonSession(site::Site& site, const JsonSettings& settings, net::Peer& peer);

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override;
    void drained() override;

private:
    /// The replies to one message, which leave together.
    struct Replies {
        bool batch = false;
        std::size_t missing = 0;
        std::size_t size = 0;
        std::vector<std::string> texts;
    };
    /// One request of a message.
    struct Entry {
        Value value;
        std::shared_ptr<Replies> replies;
        std::size_t index = 0;
    };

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
    Task<Value> parse(std::string message);
    void queue(Value message);
    void run(Entry entry);
    /// With no method yet.
    Request request_for(const Entry& entry, bool silent);
    void send_error(const std::exception_ptr& error);
    void record(Replies& replies, std::size_t index, std::string text);
    void give_up_on_message();

    site::Site& site_;
    net::Peer& peer_;
    Login login_;
    Outbox outbox_;
    JsonFramer framer_;
    std::string input_;
    std::deque<Entry> entries_;
    std::size_t unanswered_ = 0;
    bool first_message_ = true;
    bool input_ended_ = false;
    bool pumping_ = false;
    Turns::Job pump_{site_.turns(), Turns::Job::Kind::client,
                     [this] { peer_.guard([this] { pump(); }); }};
    Timer message_timer_{site_.clock(), [this] { give_up_on_message(); }};
    Fiber parser_{site_.turns()};
    Dispatcher dispatcher_;
};

}  // namespace signbus::api
