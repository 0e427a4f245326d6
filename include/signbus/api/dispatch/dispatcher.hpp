#pragma once

#include "signbus/api/dispatch/principal.hpp"
#include "signbus/base/async/lifetime.hpp"
#include "signbus/site/site.hpp"

namespace signbus::api {

/// What the methods need from the daemon.
struct Services {
    /// Reads the config again, and calls back later.
    std::function<void(Reply)> reload;
    /// Gives the state of the MQTT client, or null if there is no client.
    std::function<Value()> mqtt = [] { return Value(); };
    /// The unit id of the gateway's own register map.
    int modbus_unit = 255;
};

/// A protocol that brings one client's requests.
class Transport {
public:
    virtual ~Transport() = default;
    virtual Principal principal() const = 0;
    /// The dispatcher can take another request.
    virtual void ready() = 0;
    /// Throws Error at a wrong token.
    virtual void log_in(std::string_view token);
    /// `params` is JSON. A protocol that can't send unasked ignores this.
    virtual void notify(std::string_view /*method*/,
                        const std::shared_ptr<const std::string>& /*params*/) {}
};

struct Request {
    std::string method;
    Value params;
    /// Turns the result into the text of the reply. Any thread may call this.
    std::function<std::string(const Value& result)> render;
    /// Takes the text of the reply, or else the error. This is called once, unless the dispatcher
    /// is destroyed first.
    std::function<void(std::string reply, const std::exception_ptr& error)> done;
};

struct Subscriptions {
    site::Events::Subscription events;
    site::Events::Subscription trace;
};

/// Runs one client's requests, whichever protocol brought them. The dispatcher checks the role,
/// logs refusals, shares the thread with other clients, and holds a reply back until its change is
/// saved. Replies keep their order, except that a reply that waits for a delivery may be overtaken.
class Dispatcher {
public:
    /// `services` and `transport` must outlive it.
    Dispatcher(site::Site& site, const Services& services, Transport& transport)
        : site_(site), services_(services), transport_(transport), fiber_(site.slicer()) {}

    /// The dispatcher must not be busy.
    void run(Request request);
    /// Answers with the error, after the replies before it.
    void refuse(const Request& request, const std::exception_ptr& error);

    bool busy() const { return fiber_.running(); }
    /// The dispatcher is busy, and is not just waiting for a bus or a reload.
    bool working() const { return busy() && !waiting_; }
    bool subscribed() const { return subscriptions_.events || subscriptions_.trace; }
    /// Gives the size of the replies that wait for the disk.
    std::size_t held_bytes() const { return held_bytes_; }

private:
    friend class Call;

    Task<void> serve(Request request, Principal principal);
    /// `change` is the result of a method that changed the state, or null. The reply to a change
    /// waits until the change is saved.
    void answer(Request request, std::string reply, std::shared_ptr<const Value> change);
    void in_order(bool saving, site::Saved action);

    site::Site& site_;
    const Services& services_;
    Transport& transport_;
    Subscriptions subscriptions_;
    bool waiting_ = false;
    std::size_t held_replies_ = 0;
    std::size_t held_bytes_ = 0;
    Lifetime lifetime_;
    Fiber fiber_;
};

}  // namespace signbus::api
