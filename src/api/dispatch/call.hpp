#pragma once

#include "signbus/api/dispatch/dispatcher.hpp"

namespace signbus::api {

/// One request, as its method sees it. The method reads `params`, throws Error if they are wrong,
/// and gives the result. A method that can take long lets other work run meanwhile, through
/// `fiber`.
class Call {
public:
    Call(Dispatcher& dispatcher, const Request& request, const Principal& asker);

    /// Gives `start` a callback and waits for it. The client's later requests wait too.
    Task<Value> wait(std::function<void(Reply)> start);
    /// Gives a function that takes the result later, and is safe to call at any time. The value
    /// that the method returns is then ignored, and the client's later requests go on.
    std::function<void(Value)> answer_later();

    /// The work has begun, so a later error is a failure and is not logged as a refusal.
    bool accepted() const { return accepted_; }
    bool answers_later() const { return answers_later_; }

    site::Site& site;
    const Services& services;
    Transport& transport;
    Subscriptions& subscriptions;
    Fiber& fiber;
    const Principal& principal;
    Fields params;

private:
    Dispatcher& dispatcher_;
    const Request& request_;
    bool accepted_ = false;
    bool answers_later_ = false;
};

struct Method {
    std::string_view name;
    Task<Value> (*run)(Call& call);
    /// A method that needs more than `read` may change the state, and is answered once the state is
    /// saved.
    Role role = Role::read;
};

/// Throws Error if there is no such method.
const Method& find_method(std::string_view name);

}  // namespace signbus::api
