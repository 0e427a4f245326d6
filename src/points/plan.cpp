#include "signbus/points/plan.hpp"

#include <algorithm>
#include <limits>

namespace signbus::points {
namespace {

/// An 8-byte request, and a reply's address, function, byte count and CRC.
constexpr int bytes_without_data = 13;

Read widened(Read read, const Span& span) {
    const int first = std::min(read.range.first, span.range.first);
    read.range = {first, std::max(read.range.end(), span.range.end()) - first};
    read.every = std::min(read.every, span.every);
    return read;
}

}  // namespace

Costs Costs::on(const bus::Settings& line, const bus::Serial& serial, Duration gap,
                Duration response) {
    const auto silence = line.frame_gap(serial);
    // On a network, data costs almost nothing. A small cost still keeps unwanted registers out.
    const auto byte = std::max<Duration>(line.char_time(serial), 1us);
    return {(byte * bytes_without_data) + line.delay_before_send + std::max(silence, gap) +
                std::max<Duration>({line.has_line_timing ? serial.frame_gap() : 1ms, response}),
            byte};
}

Read Read::of(std::span<const Span> spans, int from, int to) {
    Read read{from, to, spans[from].table, spans[from].range, spans[from].every};
    for (const Span& span : spans.subspan(from, to - from)) {
        read = widened(read, span);
    }
    return read;
}

Duration Read::time(const Costs& costs) const {
    return costs.exchange +
           (costs.byte * (holds_bits(table) ? (range.count + 7) / 8 : range.count * 2));
}

std::vector<Read> plan_reads(std::span<const Span> spans, const Costs& costs,
                             const std::vector<bool>& cuts, std::optional<int> max_gap) {
    // For the spans from each index to the end: their least load, and the end of their first read.
    const int count = static_cast<int>(spans.size());
    std::vector<double> least(count + 1);
    std::vector<int> ends(count);
    for (int from = count - 1; from >= 0; --from) {
        auto read = Read::of(spans, from, from + 1);
        const int longest = holds_bits(read.table) ? modbus::max_read_bits : modbus::max_read;
        least[from] = std::numeric_limits<double>::infinity();
        int unnamed = 0;
        for (int to = from + 1; read.range.count <= longest && unnamed <= max_gap.value_or(longest);
             ++to) {
            if (const double load = read.load(costs) + least[to]; load < least[from]) {
                least[from] = load;
                ends[from] = to;
            }
            if (to == count || cuts[to] || spans[to].table != read.table) {
                break;
            }
            unnamed += std::max(0, spans[to].range.first - read.range.end());
            read = widened(read, spans[to]);
        }
    }
    std::vector<Read> reads;
    for (int from = 0; from < count; from = ends[from]) {
        reads.push_back(Read::of(spans, from, ends[from]));
    }
    return reads;
}

}  // namespace signbus::points
