#pragma once

#include "signbus/bus/settings.hpp"
#include "signbus/points/point.hpp"

namespace signbus::points {

/// The time that a read takes on the line.
struct Costs {
    /// The time of a read with no data: the request, the reply's framing, the silences and the
    /// device's delay.
    Duration exchange{};
    Duration byte{};

    /// `gap` is the silence that the device needs, if that is longer than usual. `response` is the
    /// time until the device answers.
    static Costs on(const bus::Settings& line, const bus::Serial& serial, Duration gap,
                    Duration response);
};

/// One request. It reads the spans from `from` up to, but not including, `to`.
struct Read {
    int from = 0;
    int to = 0;
    Table table = Table::holding;
    modbus::Range range;
    /// The shortest period of those spans.
    Duration every{};

    static Read of(std::span<const Span> spans, int from, int to);
    Duration time(const Costs& costs) const;
    /// The share of the line's time that this read needs.
    double load(const Costs& costs) const { return to_seconds(time(costs)) / to_seconds(every); }
};

/// Groups neighbouring spans into the reads that load the line least. A span that is marked in
/// `cuts` always starts a new read. No read spans more than `max_gap` addresses that no span holds.
std::vector<Read> plan_reads(std::span<const Span> spans, const Costs& costs,
                             const std::vector<bool>& cuts, std::optional<int> max_gap = {});

}  // namespace signbus::points
