#pragma once

#include "signbus/api/http/message.hpp"
#include "signbus/api/http/page_status.hpp"
#include "signbus/api/http/settings.hpp"

namespace signbus::api {

/// Answers the GET requests of the HTTP listener. None of them changes the site.
class Pages {
public:
    Pages(site::Site& site, const HttpSettings& settings)
        : site_(site), settings_(settings), status_(site) {}

    /// The other paths reveal nothing about the site, so they need no token.
    static bool shows_site_data(std::string_view path);
    /// `target` is a path, with any query.
    Task<Page> get(Fiber& fiber, std::string target);

private:
    Task<Page> status(Fiber& fiber, std::string revision);
    Task<Page> preview(Fiber& fiber, std::string name) const;
    Page health() const;

    site::Site& site_;
    const HttpSettings& settings_;
    PageStatus status_;
};

/// The metrics, in the Prometheus text format.
Task<std::string> metrics(Fiber& fiber, const site::Site& site);

}  // namespace signbus::api
