#pragma once

#include "signbus/site/zone/zone.hpp"

namespace signbus::site {

/// Keeps a zone's count up with the points of its source.
class ZoneFeed {
public:
    virtual ~ZoneFeed() = default;
    /// Gives the time at which it must be called again, even if no point has changed.
    virtual TimePoint update(Zone& zone, const FindPoint& find, TimePoint now) = 0;
};

std::unique_ptr<ZoneFeed> make_counter_feed();
std::unique_ptr<ZoneFeed> make_bay_feed();
/// Null if the zone has no source.
std::unique_ptr<ZoneFeed> make_feed(const ZoneSource& source);
/// For a zone's problem; empty while the point is only about to be read.
std::string describe_loss(const PointRef& point, const points::Gap& gap);

}  // namespace signbus::site
