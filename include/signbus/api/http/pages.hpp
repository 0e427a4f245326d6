#pragma once

#include <deque>

#include "signbus/site/site.hpp"

namespace signbus::api {

struct Page {
    unsigned status = 200;
    std::string_view type = "text/plain; charset=utf-8";
    std::string body;
};

/// What the HTTP listener serves. All of it only reads the site.
class Pages {
public:
    explicit Pages(site::Site& site);

    /// `target` is a path, with any query.
    Task<Page> get(Fiber& fiber, std::string target) const;

    Turns& turns() const { return site_.turns(); }

private:
    Task<Page> status(Fiber& fiber) const;
    Task<Page> film(Fiber& fiber, std::string name) const;
    Page health() const;
    void remember(const site::Event& happening);

    site::Site& site_;
    WallTime started_ = site_.clock().wall();
    /// Newest first.
    std::deque<Value> recent_;
    std::map<std::string, Value> zone_states_;
    site::Events::Subscription subscription_;
};

/// In the Prometheus text format.
Task<std::string> metrics(Fiber& fiber, const site::Site& site);

}  // namespace signbus::api
