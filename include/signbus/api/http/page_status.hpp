#pragma once

#include <deque>

#include "signbus/site/site.hpp"

namespace signbus::api {

/// The data of the status page. Each answer has a `revision`. A request with that revision gets
/// only what has changed since.
class PageStatus {
public:
    explicit PageStatus(site::Site& site);
    ~PageStatus();

    /// If the revision is unknown, the answer holds the whole site.
    Task<Value> read(Fiber& fiber, std::string revision);

private:
    struct Cards;
    /// A zone's event is listed only when one of these fields changes.
    struct ZoneSummary {
        site::ZoneState state = site::ZoneState::unknown;
        site::Quality quality = site::Quality::bad;
        Problem problem;
        bool operator==(const ZoneSummary&) const = default;
    };

    /// The text that every revision starts with, until the next start or reload.
    std::string prefix() const;
    /// Whether the page lists the event for operators.
    bool is_notable(const site::Event& event);
    void remember(const site::Event& event);

    site::Site& site_;
    WallTime started_ = site_.clock().wall();
    /// A claim's end is given in seconds from this time, so that a card does not change as time
    /// passes.
    TimePoint epoch_ = site_.clock().now();
    /// The number of reads so far. Each read is one round.
    std::uint64_t rounds_ = 0;
    std::shared_ptr<Cards> cards_;

    /// The notable events, newest first.
    std::deque<site::Event> recent_;
    std::uint64_t events_changed_ = 0;
    std::map<std::string, std::optional<ZoneSummary>> zone_summaries_;
    site::Events::Subscription subscription_;
};

}  // namespace signbus::api
