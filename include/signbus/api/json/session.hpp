#pragma once

#include <deque>

#include "signbus/api/json/framer.hpp"
#include "signbus/api/json/methods.hpp"
#include "signbus/net/session.hpp"

namespace signbus::api {

/// One client of the JSON API: it runs the requests in order and writes the replies.
class JsonSession final : public net::Session {
public:
    static constexpr std::size_t max_batch = 4096;
    static constexpr std::size_t max_batch_reply = 4 * 1024 * 1024;
    /// With this many messages unanswered, further ones wait.
    static constexpr std::size_t max_unanswered = 1024;
    static constexpr std::size_t max_event_backlog = 4 * 1024 * 1024;

    /// `settings` must outlive the session.
    JsonSession(site::Site& site, const JsonSettings& settings, net::Peer& peer);

    void receive(ByteView bytes) override;
    void end_of_input() override;
    bool wants_input() const override { return input_.empty() && requests_.empty(); }
    void drained() override;

private:
    /// The replies to one message, which leave together.
    struct Replies {
        bool batch = false;
        std::size_t missing = 0;
        std::size_t size = 0;
        std::vector<std::string> texts;
    };
    struct Request {
        Value value;
        std::shared_ptr<Replies> replies;
        std::size_t index = 0;
    };

    void pump();
    /// Queues the requests of the next whole message; false if there is none yet.
    bool read_message();
    void queue(Value message);
    void run(const Request& request);
    /// Makes the function that answers a request. `method` is null if the request was refused.
    Reply answer(const Request& request, const Method* method, bool silent);
    /// Runs `action` after the replies before it, and with `saving` once the state is saved.
    void in_order(bool saving, const site::Saved& action);
    void send_error(const std::exception_ptr& error);
    void record(Replies& replies, std::size_t index, std::string text);
    void notify(std::string_view method, const Value& params);
    void give_up_on_message();

    site::Site& site_;
    const JsonSettings& settings_;
    net::Peer& peer_;
    Caller caller_;
    JsonFramer framer_;
    std::string input_;
    std::deque<Request> requests_;
    std::size_t unanswered_ = 0;
    /// Replies that wait for the disk.
    std::size_t saving_ = 0;
    std::size_t queued_bytes_ = 0;
    /// An exclusive method is running.
    bool held_ = false;
    bool first_message_ = true;
    bool input_ended_ = false;
    bool pumping_ = false;
    /// Replies that come later hold this weakly.
    std::shared_ptr<bool> self_ = std::make_shared<bool>();
    Timer pump_{site_.clock(), [this] { pump(); }};
    Timer message_timer_{site_.clock(), [this] { give_up_on_message(); }};
};

}  // namespace signbus::api
