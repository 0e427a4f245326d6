#pragma once

#include "signbus/api/dispatch/dispatcher.hpp"

namespace signbus::api {

/// One request, as its method sees it. The method reads `params`, throws Error if they are wrong,
/// and gives the result. One that can take long lets others run meanwhile, through `fiber`.
class Call {
public:
    Call(Dispatcher& dispatcher, const Request& request, const Principal& asker);

    /// Gives `start` a callback and waits for it. The client's later requests wait too.
    Task<Value> wait(std::function<void(Reply)> start);
    /// The method's own result is then ignored, and the client's later requests go on. The
    /// function takes the result of the change, and is safe to call at any time.
    std::function<void(Value)> answer_later();

    /// What goes wrong from here on is no fault of the request's.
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
    /// Above `read`, it may change the state, and is answered once that is saved.
    Role role = Role::read;
};

/// Throws Error if there is no such method.
const Method& find_method(std::string_view name);

}  // namespace signbus::api
