#include "signbus/api/json/session.hpp"

#include <algorithm>
#include <utility>

#include "envelope.hpp"

namespace signbus::api {
namespace {

/// After this many steps the buses and other clients get a turn, even if the time slice is not used
/// up.
constexpr int steps_per_turn = 128;

bool is_http_method(std::string_view word) {
    return word.size() >= 3 &&
           std::ranges::all_of(word, [](char c) { return (c >= 'A' && c <= 'Z') || c == '-'; });
}

}  // namespace

JsonSession::JsonSession(site::Site& site, const JsonSettings& settings, net::Peer& peer)
    : site_(site),
      peer_(peer),
      login_(peer, settings.tokens),
      outbox_(site.slicer(), peer),
      dispatcher_(site, settings, *this),
      messages_(dispatcher_, *this, std::bind_front(&JsonSession::send_reply, this)) {}

void JsonSession::receive(ByteView bytes) {
    input_ += text_of(bytes);
    pump_.request();
}

void JsonSession::end_of_input() {
    input_ended_ = true;
    pump_.request();
}

bool JsonSession::wants_input() const {
    return input_.empty() && !messages_.has_waiting() && !parser_.running() &&
           !dispatcher_.working();
}

void JsonSession::drained() {
    if (!wants_input() || input_ended_) {
        ready();
    }
}

std::size_t JsonSession::held_input() const {
    return input_.size() + framer_.held_input() + messages_.held_input();
}

void JsonSession::send_last_error(const Error& error) {
    outbox_.send_line({error_text({}, std::make_exception_ptr(error))});
}

void JsonSession::ready() {
    if (!pumping_) {
        pump_.defer();
    }
}

void JsonSession::pump() {
    pumping_ = true;
    for (int steps = 1; advance(); ++steps) {
        if (steps == steps_per_turn || !site_.slicer().has_time()) {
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
    if (!messages_.has_waiting()) {
        // Requests that wait for a delivery or for the disk still hold their ids, which may be
        // long.
        return messages_.unanswered() < max_unanswered &&
               messages_.held_input() < JsonFramer::max_message && read_message();
    }
    messages_.run_next();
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
    } else if (messages_.unanswered() == 0 && !dispatcher_.subscribed()) {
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
        messages_.refuse(std::current_exception());
    }
    input_.erase(0, input_.size() - rest.size());
    message_timer_.cancel();
    // Without this check, any web page could make a browser post a request to this listener.
    if (message && std::exchange(first_message_, false) && is_http_method(*message)) {
        peer_.drop("it sent HTTP to the JSON API");
    } else if (message) {
        parser_.run(parse(std::move(*message)), [this](const std::exception_ptr& error) {
            if (error) {
                messages_.refuse(error);
            }
            peer_.held_input_grew();
            ready();
        });
    }
    return true;
}

Task<void> JsonSession::parse(std::string message) {
    try {
        co_await messages_.parse(parser_, std::move(message));
    } catch (const Error& error) {
        if (error.reason() == Reason::bad_json) {
            framer_.resynchronise();
        }
        throw;
    }
}

void JsonSession::give_up_on_message() {
    framer_.resynchronise();
    send_last_error(Error(Reason::incomplete, "the message was not finished within {}",
                          describe(net::message_time_limit)));
    peer_.close();
}

void JsonSession::send_reply(std::vector<std::string> parts) {
    if (!parts.empty()) {
        outbox_.send_line(std::move(parts));
    }
}

void JsonSession::notify(std::string_view method,
                         const std::shared_ptr<const std::string>& params) {
    if (principal().role == Role::none) {
        peer_.drop("its token no longer holds");
    } else if (peer_.is_open()) {
        outbox_.notify(method, params);
    }
}

}  // namespace signbus::api
