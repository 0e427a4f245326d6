#pragma once

#include "signbus/api/http/message.hpp"
#include "signbus/api/http/page_status.hpp"
#include "signbus/api/http/settings.hpp"

namespace signbus::api {

/// What the HTTP listener answers to GET. All of it only reads the site.
class Pages {
public:
    Pages(site::Site& site, const HttpSettings& settings)
        : site_(site), settings_(settings), status_(site) {}

    /// The other paths give nothing away.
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

/// In the Prometheus text format.
Task<std::string> metrics(Fiber& fiber, const site::Site& site);

}  // namespace signbus::api
