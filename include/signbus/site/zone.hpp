#pragma once

#include "signbus/base/text.hpp"
#include "signbus/site/schedule.hpp"

namespace signbus::site {

constexpr int max_capacity = 1'000'000;

// Both are in the order of their codes in the register map.
enum class ZoneMode { automatic, full, closed, open, blank };
enum class ZoneState { unknown, available, almost_full, full, closed, open, blank };
const Names& zone_mode_names();
const Names& zone_state_names();

struct ZoneConfig {
    std::string name;
    /// Of a sum, that of its parts together.
    int capacity = 0;
    std::vector<std::string> sum;
    /// A sum counts an unknown part as having no spaces, instead of being unknown itself.
    bool skips_unknown = false;
    int reserve = 0;
    /// The states begin at or below these counts, and end `hysteresis` above them.
    int almost_full = 0;
    int full = 0;
    int hysteresis = 0;
    /// Zero for never.
    Duration stale_after{};
    std::optional<Hours> hours;
    std::optional<int> slot;
};

/// What a display needs to know of a zone.
struct ZoneReading {
    ZoneState state = ZoneState::unknown;
    /// Free spaces less the reserve.
    std::optional<int> available;
    bool operator==(const ZoneReading&) const = default;
};

/// One area of a car park: its count, and the state that follows from it.
class Zone {
public:
    explicit Zone(ZoneConfig config) : config_(std::move(config)) {}

    /// Keeps the count, if it still has a use.
    void reconfigure(ZoneConfig config);
    /// Out of range, it is clamped and flagged. None forgets the count.
    void set_count(std::optional<std::int64_t> free, TimePoint now);
    void set_mode(ZoneMode mode) { mode_ = mode; }
    void set_sequence(int sequence) { sequence_ = sequence; }
    /// Works out the reading anew. A sum's parts must have been evaluated first.
    void evaluate(const std::vector<const Zone*>& parts, TimePoint now,
                  std::optional<int> minute_of_week);

    const std::string& name() const { return config_.name; }
    const ZoneConfig& config() const { return config_; }
    bool is_sum() const { return !config_.sum.empty(); }
    ZoneMode mode() const { return mode_; }
    const ZoneReading& reading() const { return reading_; }
    /// None while unknown.
    std::optional<int> free() const { return free_; }
    /// The last count, however old.
    std::optional<int> count() const { return count_; }
    TimePoint counted_at() const { return counted_at_; }
    TimePoint stale_at() const;
    bool clamped() const { return clamped_; }
    /// Of the last relative change by Modbus.
    int sequence() const { return sequence_; }
    Value describe(TimePoint now) const;

    /// What must outlast a restart; of the count's age, only whether it is known.
    Value save() const;
    /// `age` is the count's by now; none if nobody can tell.
    void restore(const Value& saved, std::optional<Duration> age, TimePoint now);

private:
    ZoneConfig config_;
    std::optional<int> count_;
    TimePoint counted_at_{};
    bool age_known_ = true;
    bool clamped_ = false;
    ZoneMode mode_ = ZoneMode::automatic;
    int sequence_ = 0;
    /// By the count alone: available, almost full or full. Hysteresis makes it part of the state.
    ZoneState level_ = ZoneState::available;

    std::optional<int> free_;
    ZoneReading reading_;
};

}  // namespace signbus::site
