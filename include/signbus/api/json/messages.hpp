#pragma once

#include <deque>

#include "signbus/api/dispatch/dispatcher.hpp"

namespace signbus::api {

/// Gives the requests in one client's JSON-RPC messages to its dispatcher, and gathers the replies
/// to each message, which leave together.
class RpcMessages {
public:
    static constexpr std::size_t max_batch = 4096;
    static constexpr std::size_t max_batch_reply = 4 * 1024 * 1024;

    /// Takes a reply in pieces; there are none if the message held only notifications.
    using Answer = std::function<void(std::vector<std::string>)>;

    /// `transport` is told when it is worth calling `run_next` again.
    RpcMessages(Dispatcher& dispatcher, Transport& transport, Answer answer)
        : dispatcher_(dispatcher), transport_(transport), answer_(std::move(answer)) {}

    /// Throws Error at a batch that is empty or too long.
    void add(Value message);
    /// Answers a message that couldn't be read.
    void refuse(const std::exception_ptr& error);
    /// One must be waiting, and the dispatcher free.
    void run_next();

    bool has_waiting() const { return !entries_.empty(); }
    std::size_t unanswered() const { return unanswered_; }

private:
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

    /// With no method yet.
    Request request_for(const Entry& entry, bool silent);
    void record(Replies& replies, std::size_t index, std::string text);

    Dispatcher& dispatcher_;
    Transport& transport_;
    Answer answer_;
    std::deque<Entry> entries_;
    std::size_t unanswered_ = 0;
};

/// Parses it, on another thread if it is long. Throws Error.
Task<Value> parse_message(Fiber& fiber, std::string text);

}  // namespace signbus::api
