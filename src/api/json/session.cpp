#include "signbus/api/json/session.hpp"

#include <algorithm>
#include <utility>

#include "envelope.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

/// Then the buses and other clients get a turn.
constexpr int requests_per_turn = 128;

void log_refusal(const std::string& method, const Caller& caller, const std::exception& error) {
    const auto* refusal = dynamic_cast<const Error*>(&error);
    const std::string_view reason = refusal != nullptr ? refusal->reason() : "";
    // Refusals of access have logged themselves, and a malformed login may quote its token.
    if (reason != "forbidden" && caller.role() != Role::none && method != "auth.login" &&
        reason != "bad_request") {
        log::warning("refused {} from {}: {}", quote(method), caller.name(), error.what());
    }
}

bool is_http_method(std::string_view word) {
    return word.size() >= 3 &&
           std::ranges::all_of(word, [](char c) { return (c >= 'A' && c <= 'Z') || c == '-'; });
}

}  // namespace

JsonSession::JsonSession(site::Site& site, const JsonSettings& settings, net::Peer& peer)
    : site_(site), settings_(settings), peer_(peer), caller_(peer, settings.tokens) {
    caller_.notify = std::bind_front(&JsonSession::notify, this);
}

void JsonSession::receive(ByteView bytes) {
    input_ += text_of(bytes);
    pump();
}

void JsonSession::end_of_input() {
    input_ended_ = true;
    pump();
}

void JsonSession::drained() {
    if (!wants_input() || input_ended_) {
        pump_.set_after(0s);
    }
}

void JsonSession::pump() {
    pumping_ = true;
    int turn = 0;
    while (!held_ && peer_.backlog() + queued_bytes_ < net::Peer::pause_backlog) {
        if (++turn > requests_per_turn) {
            pump_.set_after(0s);
            break;
        }
        if (!requests_.empty()) {
            const Request request = std::move(requests_.front());
            requests_.pop_front();
            run(request);
        } else if (unanswered_ >= max_unanswered || !read_message()) {
            break;
        }
    }
    pumping_ = false;
    if (!wants_input()) {
        message_timer_.cancel();  // the wait is ours, not the client's
    } else if (!input_ended_) {
        if (framer_.mid_message()) {
            message_timer_.set_by(site_.clock().now() + net::message_time_limit);
        }
        peer_.resume();
    } else if (unanswered_ == 0 && !framer_.mid_message() && !caller_.events && !caller_.trace) {
        peer_.close();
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
        // Otherwise any web page could make a browser post a request here.
        if (std::exchange(first_message_, false) && is_http_method(*message)) {
            held_ = true;
            peer_.drop("it sent HTTP to the JSON API");
            return false;
        }
        queue(parse_json(*message));
    } catch (const Error& error) {
        if (message && error.reason() == std::string_view("bad_json")) {
            framer_.resynchronise();
        }
        send_error(std::current_exception());
    }
    input_.erase(0, input_.size() - rest.size());
    message_timer_.cancel();
    return true;
}

void JsonSession::send_error(const std::exception_ptr& error) {
    ++unanswered_;
    answer({{}, std::make_shared<Replies>(Replies{.missing = 1, .texts = {""}})}, nullptr, false)(
        {}, error);
}

void JsonSession::give_up_on_message() {
    framer_.resynchronise();
    const Error error("incomplete", "the message was not finished within {}",
                      describe(net::message_time_limit));
    peer_.send(error_text({}, std::make_exception_ptr(error)) + "\n");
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
        requests_.push_back({std::move(requests[index]), replies, index});
    }
}

void JsonSession::run(const Request& request) {
    const Value& value = request.value;

    bool notification = false;
    try {
        check_request(value);
        notification = value.find("id") == nullptr;
        if (request.replies->size > max_batch_reply) {
            throw Error("too_large", "not run: the replies to this batch have passed {} bytes",
                        max_batch_reply);
        }
        const Method& method = find_method(value["method"].text());
        caller_.require(method.role, method.name);
        const Value none;
        Fields params(value["params"] == Value(List{}) ? none : value["params"]);
        Call call{site_, settings_, caller_, params, answer(request, &method, notification)};
        held_ = method.exclusive;
        method.run(call);
    } catch (const std::exception& error) {
        held_ = false;
        log_refusal(value["method"].text(), caller_, error);
        answer(request, nullptr, notification)({}, std::current_exception());
    }
}

Reply JsonSession::answer(const Request& request, const Method* method, bool silent) {
    return [this, method, silent, self = std::weak_ptr(self_), id = reply_id(request.value),
            replies = request.replies,
            index = request.index](const Value& result, const std::exception_ptr& error) {
        if (self.expired()) {
            return;
        }
        held_ &= method == nullptr || !method->exclusive;
        const bool changed_state = !error && method->role > Role::read;
        auto text = silent ? "" : (error ? error_text(id, error) : result_text(id, result));
        replies->size += text.size();
        queued_bytes_ += text.size();
        in_order(changed_state,
                 [=, this, text = std::move(text),
                  result = changed_state ? result : Value()](const std::string& failure) mutable {
                     queued_bytes_ -= text.size();
                     if (changed_state && !silent && !failure.empty()) {
                         result.set("warning",
                                    "done, but not saved, so a restart would lose it: " + failure);
                         text = result_text(id, result);
                     }
                     record(*replies, index, std::move(text));
                 });
    };
}

void JsonSession::in_order(bool saving, const site::Saved& action) {
    if (!saving && saving_ == 0) {
        action("");
        return;
    }
    ++saving_;
    site_.ledger().when_saved(
        [this, self = std::weak_ptr(self_), action](const std::string& failure) {
            if (!self.expired()) {
                --saving_;
                action(failure);
            }
        });
}

void JsonSession::record(Replies& replies, std::size_t index, std::string text) {
    replies.texts[index] = std::move(text);
    if (!pumping_) {
        pump_.set_after(0s);
    }
    if (--replies.missing > 0) {
        return;
    }
    --unanswered_;
    std::erase(replies.texts, "");
    if (replies.batch && !replies.texts.empty()) {
        peer_.send("[" + join({replies.texts.begin(), replies.texts.end()}, ",") + "]\n");
    } else if (!replies.texts.empty()) {
        replies.texts.front() += '\n';
        peer_.send(replies.texts.front());
    }
}

void JsonSession::notify(std::string_view method, const Value& params) {
    if (caller_.role() == Role::none) {
        peer_.drop("its token no longer holds");
    } else if (peer_.backlog() > max_event_backlog) {
        peer_.drop("it does not read its events");
    } else {
        peer_.send(notification_text(method, params) + "\n");
    }
}

}  // namespace signbus::api
