#pragma once

#include <list>

#include "signbus/base/bytes.hpp"
#include "signbus/net/access.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::ports {

/// Listens at one address, and puts each converter that dials in through to its bus.
class DialInListener {
public:
    struct Route {
        net::AccessLists access;
        /// With none, any caller that is allowed is put through at once.
        Bytes registration;
        std::function<void(net::Caller)> connect;
    };

    /// The one for that address, which all its buses share. Throws Error if it can't listen.
    static std::shared_ptr<DialInListener> at(net::Loop& loop, const net::Endpoint& address);
    DialInListener(net::Loop& loop, net::Endpoint address);

    /// It stays in place until it is removed.
    void add(const Route& route) { routes_.push_back(&route); }
    void remove(const Route& route) { std::erase(routes_, &route); }
    /// Who was last turned away, and why; empty if nobody was.
    const std::string& last_refusal() const { return last_refusal_; }

private:
    /// A caller that hasn't yet said who it is.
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
    /// The oldest first.
    std::list<PendingCaller> waiting_;
    Timer expiry_{loop_, [this] { expire(); }};
    Timer pause_{loop_, [this] { accept(); }};
};

}  // namespace signbus::ports
