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

    /// Takes a reply in pieces. There are no pieces if the message held only notifications.
    using Answer = std::function<void(std::vector<std::string>)>;

    /// `transport` is told when it is worth calling `run_next` again.
    RpcMessages(Dispatcher& dispatcher, Transport& transport, Answer answer)
        : dispatcher_(dispatcher), transport_(transport), answer_(std::move(answer)) {}

    /// Parses a message, on another thread if it is long, and queues its requests. Throws Error if
    /// the text is not JSON, or is a batch that is empty or too long. Only one call may run at a
    /// time.
    Task<void> parse(Fiber& fiber, std::string text);
    /// Answers a message that couldn't be read.
    void refuse(const std::exception_ptr& error);
    /// Gives the next request to the dispatcher. A request must be waiting, and the dispatcher must
    /// not be busy.
    void run_next();

    bool has_waiting() const { return !entries_.empty(); }
    std::size_t unanswered() const { return unanswered_; }
    /// The memory in the text that is being parsed, and in the requests that are not yet answered.
    std::size_t held_input() const;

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
        /// The memory that `value` takes.
        std::size_t size = 0;
    };

    void add(Value message);
    /// Makes a request that has no method or parameters yet. A `silent` request gets no reply.
    Request request_for(const Entry& entry, bool silent);
    void record(Replies& replies, std::size_t index, std::string text);

    Dispatcher& dispatcher_;
    Transport& transport_;
    Answer answer_;
    std::deque<Entry> entries_;
    std::size_t unanswered_ = 0;
    /// The task of `parse` owns the text, so abandoning the task frees the text at once.
    std::weak_ptr<const std::string> parsing_;
    /// The memory in `entries_`, and in the ids that are kept for replies.
    std::size_t waiting_size_ = 0;
    /// The memory in the request that the dispatcher was given last.
    std::size_t running_size_ = 0;
};

}  // namespace signbus::api
