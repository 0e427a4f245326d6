#include "signbus/api/http/session.hpp"

#include <algorithm>

#include "../json/envelope.hpp"
#include "../refusal.hpp"
#include "guards.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

constexpr std::string_view hook_prefix = "/hooks/";
constexpr std::string_view health_path = "/healthz";

}  // namespace

void HttpSession::receive(ByteView bytes) {
    input_ += text_of(bytes);
    serve();
}

void HttpSession::end_of_input() {
    input_ended_ = true;
    serve();
}

std::size_t HttpSession::held_input() const {
    const auto& body = reader_.request().body;
    return input_.size() + (body.empty() ? 0 : body.capacity()) + (post_ ? post_->held_input() : 0);
}

void HttpSession::send_last_error(const Error& error) {
    Page page = refusal_page(error);
    if (streaming_) {
        peer_.send(std::move(page.body));
    } else if (stage_ != Stage::answered && stage_ != Stage::discarding) {
        auto options = head_options();
        options.keep_alive = false;
        peer_.send(head_of(page, options) + page.body);
    }
}

void HttpSession::serve() {
    try {
        while (peer_.is_open() && advance()) {
        }
    } catch (const Error& error) {
        refuse(error);
    }
}

bool HttpSession::advance() {
    switch (stage_) {
        case Stage::answered:
            if (peer_.backlog() > 0) {
                return false;
            }
            post_.reset();
            reader_.reset();
            token_.reset();
            route_ = Route::page;
            stage_ = Stage::head;
            return true;
        case Stage::head:
            if (!reader_.read_head(input_)) {
                break;
            }
            message_timer_.cancel();
            stage_ = Stage::throttled;
            check_head();
            return true;
        case Stage::throttled:
            if (clock().now() < throttled_until_) {
                next_.set(throttled_until_);
                return false;
            }
            admit();
            return stage_ == Stage::body;
        case Stage::body:
            if (!reader_.read_body(input_)) {
                break;
            }
            message_timer_.cancel();
            start_post();
            return false;
        case Stage::answering:
            if (input_ended_ && post_ && post_->only_waits()) {
                peer_.close_if_gone();
            }
            return false;
        case Stage::discarding:
            if (!reader_.skip_body(input_)) {
                break;
            }
            peer_.close();
            return false;
    }
    await_input();
    return false;
}

void HttpSession::await_input() {
    if (input_ended_) {
        peer_.close();
    } else if (reader_.has_begun()) {
        message_timer_.set_by(clock().now() + net::message_time_limit);
    }
    peer_.resume();
}

void HttpSession::check_head() {
    const auto& request = reader_.request();
    const auto& settings = service_.settings;
    const auto path = request.path();
    if (!settings.tokens.empty()) {
        route_ = path == "/rpc" ? Route::rpc
                                : (path.starts_with(hook_prefix) ? Route::hook : Route::page);
    }
    // A browser always gives a host. A simple sender or a proxy's health check may give none.
    const bool may_lack_host = route_ != Route::page || request.is_http_1_0 || path == health_path;
    if (!may_lack_host || !request.host.empty()) {
        check_host(request, settings);
    }
    if (route_ == Route::page && request.method == "OPTIONS") {
        return;
    }
    if (route_ == Route::page && request.method != "GET" && request.method != "HEAD") {
        throw Error(
            Reason::not_allowed, "{}",
            settings.tokens.empty()
                ? "this listener only reads; changes go to the JSON API, or need http.tokens"
                : "changes go to POST /rpc or POST /hooks/NAME");
    }
    if (route_ != Route::page && request.method != "POST") {
        throw Error(Reason::not_allowed, "{} takes only POST", quote(path));
    }
    if (route_ != Route::page) {
        check_same_origin(request, settings);
    } else if (!settings.reading_needs_token || !Pages::shows_site_data(path)) {
        return;
    }
    // A browser sends a Basic password again without being asked, so only hooks take such a
    // password.
    const auto token = token_in(request, route_ == Route::hook);
    const auto address = peer_.name().substr(peer_.name().rfind('@') + 1);
    throttled_until_ = service_.throttle.answer_time(
        address, token, find_token(settings.tokens, token) != nullptr, clock().now());
    token_ = token;
}

void HttpSession::admit() {
    const auto& request = reader_.request();
    const Token* token = token_ ? find_token(service_.settings.tokens, *token_) : nullptr;
    if (token_ && token == nullptr) {
        throw Error(Reason::unauthorized, "the token is not known");
    }
    if (route_ == Route::page) {
        stage_ = Stage::answering;
        fiber_.run(send_page(), [this](const std::exception_ptr& fault) {
            if (fault) {
                peer_.drop("its page could not be made");
            }
        });
        return;
    }
    if (route_ == Route::rpc) {
        check_content_type(request);
    } else {
        principal_of(peer_, token).require(Role::write, "a hook");
        hook_ = find_hook();
    }
    check_encoding(request);
    reader_.limit_body(route_ == Route::rpc ? HttpReader::max_rpc_body : HttpReader::max_hook_body);
    stage_ = Stage::body;
    if (request.expects_continue && !reader_.is_done()) {
        peer_.send("HTTP/1.1 100 Continue\r\n\r\n");
    }
}

std::shared_ptr<const Feed> HttpSession::find_hook() const {
    auto name = reader_.request().path().substr(hook_prefix.size());
    name = percent_decode(name.ends_with('/') ? name.substr(0, name.size() - 1) : name);
    Names names;
    for (const auto& hook : service_.settings.hooks) {
        if (hook->name == name) {
            return hook;
        }
        names.emplace_back(hook->name);
    }
    throw Error(Reason::unknown_hook, "http.hooks has no {}{}", quote(name),
                suggestion(name, names));
}

void HttpSession::start_post() {
    const auto begin_stream = [this] {
        auto options = head_options();
        options.keep_alive = false;
        options.streams = true;
        streaming_ = true;
        peer_.send(head_of({200, "application/x-ndjson"}, options));
        next_.set_after(0s);  // the client may have stopped sending already
    };
    Post::Context context{service_.site,
                          service_.services,
                          service_.settings,
                          peer_,
                          token_.value_or(TokenDigest{}),
                          std::bind_front(&HttpSession::respond, this),
                          begin_stream};
    stage_ = Stage::answering;
    post_ = route_ == Route::rpc ? make_rpc_post(std::move(context))
                                 : make_hook_post(std::move(context), std::move(hook_),
                                                  reader_.request().content_type);
    post_->start(std::move(reader_.request().body));
}

Task<void> HttpSession::send_page() {
    // HAProxy checks a server with "OPTIONS /" by default.
    const auto& request = reader_.request();
    auto target = request.method == "OPTIONS" ? std::string(health_path) : request.target;
    Page page = co_await service_.pages.get(fiber_, std::move(target));
    respond(std::move(page));
}

void HttpSession::refuse(const Error& error) {
    if (stage_ == Stage::discarding) {
        peer_.close();
        return;
    }
    const Reason reason = error.reason();
    // A sender of Basic passwords first asks with no token, to get the challenge. That is not worth
    // a warning.
    if (stage_ != Stage::head && reason != Reason::no_token && reason != Reason::not_allowed) {
        log::warning("refused an HTTP request from {} for {}: {}", peer_.name(),
                     quote(reader_.request().path()), error.what());
    }

    // Past a mistake in the framing, nothing more can be read.
    const bool is_framed = reason != Reason::bad_request && reason != Reason::header_too_large;
    const bool body_waits = reader_.request().expects_continue && stage_ != Stage::body;
    std::string().swap(reader_.request().body);  // an assignment would keep the memory
    respond(refusal_page(error));
    if (stage_ == Stage::discarding && (!is_framed || body_waits)) {
        peer_.close();
    }
}

Page HttpSession::refusal_page(const Error& error) const {
    const auto fault = std::make_exception_ptr(error);
    Page page{.status = info(error.reason()).http_status, .body = error.what()};
    if (route_ != Route::page) {
        page.type = json_type;
        page.body = route_ == Route::rpc ? error_text({}, fault) : to_json(describe_refusal(fault));
    }
    page.body += '\n';
    return page;
}

HeadOptions HttpSession::head_options() const {
    return {.keep_alive = reader_.is_done() && reader_.request().keep_alive,
            .has_controls = !service_.settings.tokens.empty(),
            .allow = route_ == Route::page ? "GET, HEAD, OPTIONS" : "POST",
            .challenge = route_ == Route::hook ? "Basic" : "Bearer"};
}

void HttpSession::respond(Page page) {
    const auto options = head_options();
    std::vector<std::string> parts{head_of(page, options)};
    parts.push_back(reader_.request().method == "HEAD" ? "" : std::move(page.body));
    // To close on a body that is still coming would reset the connection, and lose the response.
    stage_ = reader_.is_done() ? Stage::answered : Stage::discarding;
    next_.set_after(0s);
    peer_.send_parts(std::move(parts));
    if (!options.keep_alive && stage_ == Stage::answered) {
        peer_.close();
    }
}

}  // namespace signbus::api
