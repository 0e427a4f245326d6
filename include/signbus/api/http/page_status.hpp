#pragma once

#include <deque>

#include "signbus/site/site.hpp"

namespace signbus::api {

/// The page's data. Each answer has a `revision`; given that, the next holds only what has changed.
class PageStatus {
public:
    explicit PageStatus(site::Site& site);
    ~PageStatus();

    /// With a revision that it doesn't know, it gives the `whole` site.
    Task<Value> read(Fiber& fiber, std::string revision);

private:
    struct Memory;

    /// Of all revisions since the last start or reload.
    std::string prefix() const;
    void remember(const site::Event& happening);

    site::Site& site_;
    WallTime started_ = site_.clock().wall();
    /// A claim's end is in seconds from this, so that time alone changes no display.
    TimePoint epoch_ = site_.clock().now();
    /// The reads so far.
    std::uint64_t rounds_ = 0;
    std::shared_ptr<Memory> memory_;

    /// Newest first.
    std::deque<Value> recent_;
    std::uint64_t events_changed_ = 0;
    std::map<std::string, Value> zone_states_;
    site::Events::Subscription subscription_;
};

}  // namespace signbus::api
