#include "signbus/api/json/session.hpp"

#include <algorithm>
#include <utility>

#include "envelope.hpp"
#include "signbus/base/json.hpp"

namespace signbus::api {
namespace {

/// Then the buses and other clients get a turn, even if the slice isn't used up.
constexpr int steps_per_turn = 128;
/// A longer message is parsed on another thread.
constexpr std::size_t large_message = 16 * 1024;

bool is_http_method(std::string_view word) {
    return word.size() >= 3 &&
           std::ranges::all_of(word, [](char c) { return (c >= 'A' && c <= 'Z') || c == '-'; });
}

}  // namespace

JsonSession::JsonSession(site::Site& site, const JsonSettings& settings, net::Peer& peer)
    : site_(site),
      peer_(peer),
      login_(peer, settings.tokens),
      outbox_(site.turns(), peer),
      dispatcher_(site, settings, *this) {}

void JsonSession::receive(ByteView bytes) {
    input_ += text_of(bytes);
    pump_.request();
}

void JsonSession::end_of_input() {
    input_ended_ = true;
    pump_.request();
}

bool JsonSession::wants_input() const {
    return input_.empty() && entries_.empty() && !parser_.running() && !dispatcher_.working();
}

void JsonSession::drained() {
    if (!wants_input() || input_ended_) {
        ready();
    }
}

void JsonSession::ready() {
    if (!pumping_) {
        pump_.defer();
    }
}

void JsonSession::pump() {
    pumping_ = true;
    for (int steps = 1; advance(); ++steps) {
        if (steps == steps_per_turn || !site_.turns().has_time()) {
            pump_.defer();
            break;
        }
    }
    pumping_ = false;
    if (wants_input()) {
        await_input();
    } else {
        message_timer_.cancel();  // the wait is ours, not the client's
    }
}

bool JsonSession::advance() {
    if (!peer_.is_open() || dispatcher_.busy() || parser_.running() ||
        peer_.backlog() + dispatcher_.held_bytes() >= net::Peer::pause_backlog) {
        return false;
    }
    if (entries_.empty()) {
        return unanswered_ < max_unanswered && read_message();
    }
    Entry entry = std::move(entries_.front());
    entries_.pop_front();
    run(std::move(entry));
    return true;
}

void JsonSession::await_input() {
    if (!input_ended_) {
        if (framer_.mid_message()) {
            message_timer_.set_by(site_.clock().now() + net::message_time_limit);
        }
        peer_.resume();
    } else if (framer_.mid_message()) {
        return;
    } else if (unanswered_ == 0 && !dispatcher_.subscribed()) {
        peer_.close();
    } else if (dispatcher_.busy() || dispatcher_.subscribed()) {
        peer_.close_if_gone();
    }
}

bool JsonSession::read_message() {
    std::string_view rest = input_;
    std::optional<std::string> message;
    try {
        message = framer_.take(rest);
        if (!message && input_ended_) {
            message = framer_.finish();
        }
        if (!message) {
            input_.clear();
            return false;
        }
    } catch (const Error&) {
        send_error(std::current_exception());
    }
    input_.erase(0, input_.size() - rest.size());
    message_timer_.cancel();
    // Otherwise any web page could make a browser post a request here.
    if (message && std::exchange(first_message_, false) && is_http_method(*message)) {
        peer_.drop("it sent HTTP to the JSON API");
    } else if (message) {
        parser_.run(parse(std::move(*message)),
                    [this](const Value&, const std::exception_ptr& error) {
                        if (error) {
                            send_error(error);
                        }
                        ready();
                    });
    }
    return true;
}

Task<Value> JsonSession::parse(std::string message) {
    const bool large = message.size() > large_message;
    auto read = [text = std::move(message)] { return parse_json(text); };
    try {
        queue(co_await parser_.compute(large, std::move(read)));
    } catch (const Error& error) {
        if (error.reason() == std::string_view("bad_json")) {
            framer_.resynchronise();
        }
        throw;
    }
    co_return Value();
}

void JsonSession::send_error(const std::exception_ptr& error) {
    ++unanswered_;
    const Entry entry{{}, std::make_shared<Replies>(Replies{.missing = 1, .texts = {""}})};
    dispatcher_.refuse(request_for(entry, false), error);
}

void JsonSession::give_up_on_message() {
    framer_.resynchronise();
    const Error error("incomplete", "the message was not finished within {}",
                      describe(net::message_time_limit));
    outbox_.send_line({error_text({}, std::make_exception_ptr(error))});
    peer_.close();
}

void JsonSession::queue(Value message) {
    auto replies = std::make_shared<Replies>();
    List requests;
    if (auto* batch = message.get<List>()) {
        if (batch->empty()) {
            throw Error("bad_request", "the batch is empty");
        }
        if (batch->size() > max_batch) {
            throw Error("too_large", "the batch has {} requests; the limit is {}", batch->size(),
                        max_batch);
        }
        replies->batch = true;
        requests = std::move(*batch);
    } else {
        requests.push_back(std::move(message));
    }
    replies->missing = requests.size();
    replies->texts.resize(requests.size());
    ++unanswered_;
    for (std::size_t index = 0; index < requests.size(); ++index) {
        entries_.push_back({std::move(requests[index]), replies, index});
    }
}

void JsonSession::run(Entry entry) {
    bool notification = false;
    try {
        check_request(entry.value);
        notification = entry.value.find("id") == nullptr;
        if (entry.replies->size > max_batch_reply) {
            throw Error("too_large", "not run: the replies to this batch have passed {} bytes",
                        max_batch_reply);
        }
    } catch (const Error&) {
        dispatcher_.refuse(request_for(entry, notification), std::current_exception());
        return;
    }
    auto request = request_for(entry, notification);
    request.method = entry.value["method"].text();
    for (auto& [key, value] : *entry.value.get<Object>()) {
        if (key == "params") {
            request.params = std::move(value);
        }
    }
    dispatcher_.run(std::move(request));
}

Request JsonSession::request_for(const Entry& entry, bool silent) {
    const Value id = reply_id(entry.value);
    return {.render =
                [id, silent](const Value& result) { return silent ? "" : result_text(id, result); },
            .done =
                [this, id, silent, replies = entry.replies, index = entry.index](
                    std::string reply, const std::exception_ptr& error) {
                    record(*replies, index,
                           error && !silent ? error_text(id, error) : std::move(reply));
                }};
}

void JsonSession::record(Replies& replies, std::size_t index, std::string text) {
    replies.size += text.size();
    replies.texts[index] = std::move(text);
    ready();
    if (--replies.missing > 0) {
        return;
    }
    --unanswered_;
    auto texts = std::exchange(replies.texts, {});
    std::erase(texts, "");
    if (replies.batch && !texts.empty()) {
        std::vector<std::string> parts;
        for (auto& one : texts) {
            parts.emplace_back(parts.empty() ? "[" : ",");
            parts.push_back(std::move(one));
        }
        parts.emplace_back("]");
        outbox_.send_line(std::move(parts));
    } else if (!texts.empty()) {
        outbox_.send_line(std::move(texts));
    }
}

void JsonSession::notify(std::string_view method,
                         const std::shared_ptr<const std::string>& params) {
    if (login_.role() == Role::none) {
        peer_.drop("its token no longer holds");
    } else if (peer_.is_open()) {
        outbox_.notify(method, params);
    }
}

}  // namespace signbus::api
