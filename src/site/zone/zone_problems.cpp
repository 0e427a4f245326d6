#include "zone_problems.hpp"

#include "signbus/base/scalars.hpp"

namespace signbus::site {
namespace {

/// Names whatever gives the zone its counts.
std::string source_of(const ZoneConfig& zone) {
    constexpr std::size_t most_named = 3;
    Names names(zone.senders.names.begin(), zone.senders.names.end());
    for (const auto& point : zone.source.points) {
        names.emplace_back(point.name);
    }
    for (const auto& counter : zone.source.counters) {
        names.emplace_back(counter.point.name);
    }
    if (names.size() > most_named) {
        names.resize(most_named);
        names.emplace_back("the others");
    }
    return names.empty() ? "its client" : join(names, " and ");
}

Problem missing_count(const Zone& zone) {
    const auto& config = zone.config();
    if (zone.sender_status().outage) {
        return zone.sender_status().outage;
    }
    if (zone.count() && !zone.has_source()) {
        return zone.sender_status().stale_arrival.or_else(
            {ProblemCode::count_stale,
             fmt::format("it has had no count for {}; check {}", describe(config.stale_after),
                         source_of(config))});
    }
    if (zone.source_status().problem) {
        return zone.source_status().problem;
    }
    if (config.source.kind == ZoneSource::Kind::counters && !zone.count()) {
        return {ProblemCode::no_count,
                "its counters need a count to start from; give it one with zone.set"};
    }
    if (config.senders.reports_cars && !zone.count() && !zone.record().doubt) {
        return {
            ProblemCode::no_count,
            fmt::format("the cars from {} need a count to start from; give it one with zone.set",
                        source_of(config))};
    }
    if (zone.has_source()) {
        return {ProblemCode::not_read_yet,
                fmt::format("it waits for a reading of {}", source_of(config))};
    }
    return zone.record().doubt.or_else(
        {ProblemCode::no_count,
         fmt::format("it has no count; check {}{}", source_of(config),
                     config.takes_counts() ? ", or give it a count with zone.set" : "")});
}

Problem range_problem(const Zone& zone) {
    if (!zone.clamped()) {
        return {};
    }
    return {ProblemCode::out_of_range,
            fmt::format("the count from {} is outside 0 to {}; check the capacity, and {}",
                        source_of(zone.config()), zone.config().capacity,
                        zone.config().source.is_live() || !zone.config().senders.names.empty()
                            ? R"(list the values that mean "no value" under "unknown")"
                            : "give the true count with zone.set")};
}

}  // namespace

Problem why_unknown(const Zone& zone) {
    if (zone.count() && !zone.has_source() && zone.record().held) {
        return {ProblemCode::clock_untrusted,
                "its count is held back until the clock is synchronised"};
    }
    return missing_count(zone).about(Subject::Kind::zone, zone.name());
}

Problem why_uncertain(const Zone& zone) {
    // A live source gives a whole count at each reading, so an earlier doubt does not matter.
    const auto lasting = zone.config().source.is_live() ? Problem() : zone.record().doubt;
    return zone.source_status()
        .problem.or_else(lasting)
        .or_else(zone.sender_status().doubt)
        .or_else(range_problem(zone))
        .about(Subject::Kind::zone, zone.name());
}

Problem drift_problem(const Zone& zone) {
    return needs_recount(
        ProblemCode::out_of_range,
        fmt::format("the cars from {} took the count outside 0 to {}, so it has drifted",
                    source_of(zone.config()), zone.config().capacity));
}

Problem needs_recount(ProblemCode code, std::string_view cause) {
    return {code,
            fmt::format("{}; count the free spaces, and give the count with zone.set", cause)};
}

}  // namespace signbus::site
