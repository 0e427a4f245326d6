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
    struct Cards;
    /// A zone's event is listed only when one of these fields changes.
    struct ZoneSummary {
        site::ZoneState state = site::ZoneState::unknown;
        bool clamped = false;
        Problem problem;
        bool operator==(const ZoneSummary&) const = default;
    };

    /// Of all revisions since the last start or reload.
    std::string prefix() const;
    /// Whether the page lists the event for operators.
    bool is_notable(const site::Event& event);
    void remember(const site::Event& event);

    site::Site& site_;
    WallTime started_ = site_.clock().wall();
    /// A claim's end is in seconds from this, so that time alone changes no display.
    TimePoint epoch_ = site_.clock().now();
    /// The reads so far.
    std::uint64_t rounds_ = 0;
    std::shared_ptr<Cards> cards_;

    /// Newest first.
    std::deque<site::Event> recent_;
    std::uint64_t events_changed_ = 0;
    std::map<std::string, std::optional<ZoneSummary>> zone_summaries_;
    site::Events::Subscription subscription_;
};

}  // namespace signbus::api
