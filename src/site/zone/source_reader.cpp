#include "source_reader.hpp"

#include <algorithm>
#include <cmath>

namespace signbus::site {
namespace {

class CountReader final : public SourceReader {
    TimePoint update(Zone& zone, const PointAccess& points, TimePoint /*now*/) override {
        const auto& source = zone.config().source;
        const auto reading = points.find(source.points.front());
        if (reading.no_value == nullptr) {
            const auto spaces = std::llround(std::clamp(reading.values.front(), -1e10, 1e10));
            zone.set_source_status(
                {false, {}, Count{spaces, source.kind == ZoneSource::Kind::occupied}});
        } else if (!reading.no_value->keeps_last_value) {
            zone.set_source_status(
                {true, source_problem(source.points.front(), *reading.no_value)});
        }
        return never;
    }
};

}  // namespace

std::unique_ptr<SourceReader> make_source_reader(const ZoneSource& source) {
    switch (source.kind) {
        case ZoneSource::Kind::none: return nullptr;
        case ZoneSource::Kind::counters: return make_counter_reader();
        case ZoneSource::Kind::bays: return make_bay_reader();
        default: return std::make_unique<CountReader>();
    }
}

bool can_keep_reader(const ZoneSource& before, const ZoneSource& after) {
    // A reload may give the same point another number.
    return before.kind == after.kind && before.threshold == after.threshold &&
           before.inverted == after.inverted &&
           std::ranges::equal(before.points, after.points, {}, &PointRef::name, &PointRef::name);
}

Problem source_problem(const PointRef& point, const points::NoValue& no_value) {
    if (no_value.read_pending) {
        return {};
    }
    return {ProblemCode::source_lost,
            fmt::format("{} can't be read: {}", point.name, no_value.problem.message()),
            {Subject::Kind::device, point.device}};
}

}  // namespace signbus::site
