#include "signbus/api/dispatch/dispatcher.hpp"

#include <utility>

#include "../refusal.hpp"
#include "call.hpp"
#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::api {
namespace {

void log_refusal(const std::string& method, const Principal& principal,
                 const std::exception& error) {
    const auto* refusal = dynamic_cast<const Error*>(&error);
    // Refusals of access have logged themselves, and a malformed login may quote its token.
    if (refusal == nullptr) {
        log::error("internal error in {} from {}: {}", quote(method), principal.owner.name,
                   error.what());
    } else if (refusal->reason() != Reason::forbidden && principal.role != Role::none &&
               method != "auth.login") {
        log::warning("refused {} from {}: {}", quote(method), principal.owner.name, error.what());
    }
}

}  // namespace

void Transport::log_in(std::string_view /*token*/) {
    throw Error(Reason::unsupported, "this way in has no login");
}

void Dispatcher::run(Request request) {
    fiber_.run(serve(std::move(request), transport_.principal()),
               [this](const std::exception_ptr&) {
                   waiting_ = false;
                   transport_.ready();
               });
}

Task<void> Dispatcher::serve(Request request, Principal principal) {
    if (request.params == Value(List{})) {
        request.params = {};
    }
    std::optional<Call> call;
    try {
        const Method& method = find_method(request.method);
        principal.require(method.role, method.name);
        call.emplace(*this, request, principal);
        auto result = std::make_shared<const Value>(co_await method.run(*call));
        if (call->answers_later()) {
            co_return;
        }
        auto change = method.role > Role::read ? result : nullptr;
        const bool large = is_large(*result);
        // Freeing a large result takes as long as writing it.
        auto render = [render = request.render, kept = std::move(result)]() mutable {
            return render(*std::exchange(kept, nullptr));
        };
        auto reply = co_await fiber_.compute(large, std::move(render));
        answer(std::move(request), std::move(reply), std::move(change));
    } catch (const std::exception& error) {
        if (!call || !call->accepted()) {
            log_refusal(request.method, principal, error);
        }
        refuse(request, std::current_exception());
    }
}

void Dispatcher::answer(Request request, std::string reply, std::shared_ptr<const Value> change) {
    held_bytes_ += reply.size();
    request.params = {};
    const bool saving = change != nullptr;
    in_order(saving, [this, request = std::move(request), reply = std::move(reply),
                      change = std::move(change)](const std::string& failure) mutable {
        held_bytes_ -= reply.size();
        if (change && !failure.empty()) {
            Value result = *change;
            warn_if_unsaved(result, failure);
            reply = request.render(result);
        }
        request.done(std::move(reply), nullptr);
    });
}

void Dispatcher::refuse(const Request& request, const std::exception_ptr& error) {
    in_order(false, [done = request.done, error](const std::string&) { done("", error); });
}

void Dispatcher::in_order(bool saving, site::Saved action) {
    if (!saving && held_replies_ == 0) {
        action("");
        return;
    }
    ++held_replies_;
    site_.state().when_saved(
        lifetime_.guard([this, action = std::move(action)](const std::string& failure) {
            --held_replies_;
            action(failure);
        }));
}

}  // namespace signbus::api
