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
    Page get(std::string_view target) const;

    Clock& clock() const { return site_.clock(); }

private:
    Value status() const;
    Page film(std::string_view escaped_name) const;
    Page health() const;
    void remember(const Value& event);

    site::Site& site_;
    /// Newest first.
    std::deque<Value> recent_;
    std::map<std::string, Value> zone_states_;
    site::Events::Subscription subscription_;
};

/// In the Prometheus text format.
std::string metrics(const site::Site& site);

}  // namespace signbus::api
