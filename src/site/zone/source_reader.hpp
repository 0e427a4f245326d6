#pragma once

#include "signbus/site/zone/zone.hpp"

namespace signbus::site {

/// Updates a zone's count from the points of its source.
class SourceReader {
public:
    virtual ~SourceReader() = default;
    /// Gives the time of the next call that is needed even if no point changes.
    virtual TimePoint update(Zone& zone, const PointAccess& points, TimePoint now) = 0;
    /// A client or a reset has given the zone a count that holds every car up to `counted_at`.
    virtual void note_whole_count(Zone& /*zone*/, const PointAccess& /*points*/, TimePoint /*now*/,
                                  TimePoint /*counted_at*/) {}
};

std::unique_ptr<SourceReader> make_counter_reader();
std::unique_ptr<SourceReader> make_bay_reader();
/// Gives null if the zone has no source.
std::unique_ptr<SourceReader> make_source_reader(const ZoneSource& source);
/// Whether the reader of one config's source also suits that of the next config.
bool can_keep_reader(const ZoneSource& before, const ZoneSource& after);
/// The problem of a zone whose source has no value. The subject is the point's device. A point
/// that is about to be read is no problem.
Problem source_problem(const PointRef& point, const points::NoValue& no_value);

}  // namespace signbus::site
