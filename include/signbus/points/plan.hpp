#pragma once

#include "signbus/bus/settings.hpp"
#include "signbus/points/point.hpp"

namespace signbus::points {

/// What a read costs the line.
struct Costs {
    /// With no data: the request, the reply's framing, the silences and the device's delay.
    Duration exchange{};
    Duration byte{};

    /// `gap` is any longer silence that the device needs, and `response` how soon it answers.
    static Costs on(const bus::Settings& line, const bus::Serial& serial, Duration gap,
                    Duration response);
};

/// One request, which gets the spans from `from` up to `to`.
struct Read {
    int from = 0;
    int to = 0;
    Table table = Table::holding;
    modbus::Range range;
    /// The shortest period among them.
    Duration every{};

    static Read of(std::span<const Span> spans, int from, int to);
    Duration time(const Costs& costs) const;
    /// Its share of the line.
    double load(const Costs& costs) const { return to_seconds(time(costs)) / to_seconds(every); }
};

/// The runs of neighbouring spans that cost the line least. No read has both a span that `cuts`
/// marks and the one before it.
std::vector<Read> plan_reads(std::span<const Span> spans, const Costs& costs,
                             const std::vector<bool>& cuts);

}  // namespace signbus::points
