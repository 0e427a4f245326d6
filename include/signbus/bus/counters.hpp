#pragma once

#include <memory>

#include "signbus/bus/request.hpp"

namespace signbus::bus {

/// Measures the share of recent time in which something was busy. The weight of old use decays with
/// the time constant `memory`.
class LoadMeter {
public:
    explicit LoadMeter(Duration memory) : memory_(memory) {}
    void add(TimePoint from, TimePoint to);
    double share(TimePoint now) const;

private:
    Duration memory_;
    TimePoint updated_{};
    double share_ = 0;
};

/// A reply that was heard but not accepted.
struct BadReply {
    Bytes request;
    Bytes reply;
    std::string reason;
};

/// Counts the traffic of one bus or one device since the daemon started.
struct Counters {
    std::uint64_t frames = 0;
    std::uint64_t replies = 0;
    std::uint64_t timeouts = 0;
    std::uint64_t crc_errors = 0;
    std::uint64_t bad_replies = 0;
    std::uint64_t broadcasts = 0;
    std::uint64_t echo_errors = 0;
    std::uint64_t stray_bytes = 0;
    Duration response_total{};
    Duration response_max{};
    Duration line_time{};
    LoadMeter load{10s};
    /// The last reply that was damaged or did not fit its request. It is null if there has been
    /// none.
    std::shared_ptr<const BadReply> last_bad_reply;

    /// Counts one try that held the line from `from` to `to`.
    void add(const Request& request, const Result& result, TimePoint from, TimePoint to);
    void add_line_time(TimePoint from, TimePoint to);
    Duration response_mean() const;
    Value describe(TimePoint now) const;
};

}  // namespace signbus::bus
