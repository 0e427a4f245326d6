#pragma once

#include <array>

#include "signbus/drivers/renderer.hpp"
#include "signbus/site/display/claims.hpp"
#include "signbus/site/zone/zone_config.hpp"

/// What outlasts a restart. It holds what clients said, and nothing that a config could outdate.
namespace signbus::site {

/// What a SCADA client has chosen for its later writes to a display, as the registers hold it.
struct Presets {
    /// None until it is written.
    std::optional<int> decimals;
    int blink = 0;
    int effect = 0;
    int speed = 0;
    int priority = 0;
    int ttl = 0;
    /// Six times: first segment, count, colour.
    std::array<std::uint16_t, 18> bands{};
    /// The text's registers as they were written, up to the last that was.
    Words text;
    /// The last number came as a float, so new decimals round it rather than shift it.
    bool from_float = false;
    bool operator==(const Presets&) const = default;
};

/// A claim with a ttl from before a boot, which mustn't show until a trusted clock has judged it.
struct HeldClaim {
    /// It expires as late as it could, which is if the gateway was off for no time.
    Claim claim;
    WallTime until;
    bool operator==(const HeldClaim&) const = default;
};

/// What a driver has saved about its sign, such as the frames in the sign's flash.
struct DriverNotes {
    /// It is empty in a record from release 0.1 or 0.2.
    std::string family;
    /// The sign's port and address. It is empty if that is unknown.
    std::string place;
    Value value;
    bool operator==(const DriverNotes&) const = default;
};

struct DisplayRecord {
    Claims claims;
    /// At priorities that `claims` lacks.
    std::vector<HeldClaim> held;
    drivers::DisplaySettings settings;
    Presets presets;
    /// The sign that `used` and `forwarded` speak of: its port and address. Empty if unknown.
    std::string place;
    /// The gateway has put content on it, so with nothing wanted it must be blanked.
    bool used = false;
    /// A schedule has dimmed it.
    bool dimmed = false;
    /// Set while it shows a forwarded write: what was wanted when that came.
    std::optional<SharedContent> forwarded;
    /// It is null if the driver has saved nothing.
    Shared<DriverNotes> driver_notes;
    /// Why its last Modbus write was refused; empty if it wasn't.
    std::string refusal;

    /// The priorities of the held claims that can still come back.
    std::vector<int> held_priorities(TimePoint now) const;
    bool operator==(const DisplayRecord&) const = default;
};

/// As the client gave it, in range or not.
struct Count {
    std::int64_t spaces = 0;
    bool occupied = false;
    bool operator==(const Count&) const = default;
};

/// Where a car counter stood when the zone's count last took account of it.
struct Baseline {
    std::uint32_t value = 0;
    /// Of its device, if that has a point for it.
    std::optional<double> uptime;
    /// It has restarted, and has not moved since.
    bool restarted = false;
    bool operator==(const Baseline&) const = default;
};

struct ZoneRecord {
    std::optional<Count> count;
    TimePoint counted_at{};
    /// Not saved: by how much `counted_at` may be behind on the disk.
    Duration slack{};
    /// If not, it is at least as old as `counted_at` says.
    bool age_known = true;
    /// When it was counted, until a trusted clock can tell its age from that.
    std::optional<WallTime> held;
    /// The count was cut to the capacity before it was stored, as version 0.1 did.
    bool clamped = false;
    ZoneMode mode = ZoneMode::automatic;
    /// By the count alone: available, almost full or full. Hysteresis makes it part of the state.
    ZoneState level = ZoneState::available;
    /// Of the last relative change by Modbus: at the zone's own slot, then at its `adjust_slots`.
    std::array<std::uint16_t, 1 + max_adjust_slots> sequences{};
    /// The change that was last written beside each.
    std::array<std::uint16_t, 1 + max_adjust_slots> changes{};
    /// By each counter's place. They are saved with the count, so that no car counts twice.
    std::map<std::string, Baseline> baselines;
    /// Why the counters may have missed cars since the count was given; empty if nothing says so.
    std::string doubt;
    /// As for a display.
    std::string refusal;

    bool operator==(const ZoneRecord&) const = default;
};

/// When a record is read, and when it was written.
struct LoadTime {
    TimePoint now;
    /// Known only within one boot.
    std::optional<Duration> elapsed;
    /// Known only if the clock was trusted.
    std::optional<WallTime> written;
};

/// A trusted clock may be this far out. If it is further behind what was saved, one of them lies.
constexpr Duration clock_tolerance = 1min;

// Whether it holds anything whose worth depends on the time.
bool is_timed(const DisplayRecord& record);
bool is_timed(const ZoneRecord& record);
// Brings back what is held, as far as it still holds.
void restore_held(DisplayRecord& record, TimePoint now, WallTime wall);
void restore_held(ZoneRecord& record, TimePoint now, WallTime wall);

// Whether `saved` will still do. To spare the flash, it may end a tenth early unless `exact`.
bool is_saved_as(const DisplayRecord& saved, const DisplayRecord& record, TimePoint now,
                 bool exact);
bool is_saved_as(const ZoneRecord& saved, const ZoneRecord& record, TimePoint now, bool exact);

// In the form that docs/reference/state.md gives.
Value to_value(const DisplayRecord& record, TimePoint now);
Value to_value(const ZoneRecord& record, TimePoint now);

// These leave out what no longer holds, and then give false. They throw Error.
bool read(const Value& saved, const LoadTime& load_time, const std::string& name,
          DisplayRecord& record);
bool read(const Value& saved, const LoadTime& load_time, const std::string& name,
          ZoneRecord& record);

}  // namespace signbus::site
