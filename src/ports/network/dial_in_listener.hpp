#pragma once

#include <list>

#include "signbus/base/bytes.hpp"
#include "signbus/net/access.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::ports {

/// Listens at one address, and hands each converter that dials in to its bus.
class DialInListener {
public:
    /// Says which callers belong to one bus.
    struct Route {
        net::AccessLists access;
        /// The first bytes that the caller must send. If this is empty, any allowed caller is
        /// connected at once.
        Bytes registration;
        std::function<void(net::Caller)> connect;
    };

    /// Returns the listener for the address, which all buses at that address share. Throws Error if
    /// it can't listen.
    static std::shared_ptr<DialInListener> at(net::Loop& loop, const net::Endpoint& address);
    DialInListener(net::Loop& loop, net::Endpoint address);

    /// The route must stay valid until it is removed.
    void add(const Route& route) { routes_.push_back(&route); }
    void remove(const Route& route) { std::erase(routes_, &route); }
    /// Says who was last refused, and why. It is empty if nobody has been refused.
    const std::string& last_refusal() const { return last_refusal_; }

private:
    /// A caller that has not yet sent its whole registration.
    struct PendingCaller {
        PendingCaller(net::Caller who, TimePoint limit) : caller(std::move(who)), until(limit) {}

        net::Caller caller;
        TimePoint until;
        Bytes heard;
        std::optional<net::Watch> watch;
    };
    using CallerIterator = std::list<PendingCaller>::iterator;

    void accept();
    void read(CallerIterator waiting);
    void identify_caller(CallerIterator waiting);
    void refuse(CallerIterator waiting, const std::string& cause);
    void expire();

    net::Loop& loop_;
    net::Endpoint address_;
    std::vector<const Route*> routes_;
    std::string last_refusal_;
    Descriptor socket_;
    net::Watch watch_;
    /// The oldest caller is first.
    std::list<PendingCaller> waiting_;
    Timer expiry_{loop_, [this] { expire(); }};
    Timer pause_{loop_, [this] { accept(); }};
};

}  // namespace signbus::ports
