#pragma once

#include <array>
#include <set>

#include "signbus/base/problem.hpp"
#include "signbus/drivers/renderer.hpp"
#include "signbus/site/display/claims.hpp"
#include "signbus/site/zone/zone_config.hpp"

/// These records outlast a restart. They hold what clients have said, and nothing that a new config
/// could make wrong.
namespace signbus::site {

/// What a SCADA client has chosen for its later writes to a display, as the registers hold it.
struct Presets {
    /// It is empty until the client writes it.
    std::optional<int> decimals;
    int blink = 0;
    int effect = 0;
    int speed = 0;
    int priority = 0;
    int ttl = 0;
    /// Each of the six bands has three registers: the first segment, the count and the colour.
    std::array<std::uint16_t, 18> bands{};
    /// The registers of the text as they were written, up to the last written register.
    Words text;
    /// The last number came as a float, so new decimals round it rather than shift it.
    bool from_float = false;
    bool operator==(const Presets&) const = default;
};

/// A claim with a ttl that was saved before a boot. It must not show until a trusted clock has
/// proved that it has not expired.
struct HeldClaim {
    /// The claim has the latest possible expiry, as if the gateway had been off for no time.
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
    /// The serial settings, and a checksum of the profile if there is one. A frame that was sent
    /// with another setup may never have been understood. It is empty if the setup is unknown.
    std::string setup;
    bool operator==(const DriverNotes&) const = default;
};

struct DisplayRecord {
    Claims claims;
    /// These claims have priorities that `claims` does not have.
    std::vector<HeldClaim> held;
    drivers::DisplaySettings settings;
    Presets presets;
    /// The port and address of the sign that `used` and `forwarded` are about. It is empty if the
    /// sign is unknown.
    std::string place;
    /// The gateway has put content on the sign, so the sign must be blanked when nothing is wanted.
    bool used = false;
    /// A schedule has dimmed the display.
    bool dimmed = false;
    /// It is set while the sign shows a forwarded write. It holds the content that was wanted when
    /// that write came.
    std::optional<SharedContent> forwarded;
    /// The display's driver at the last forwarded write. Records of earlier releases lack it.
    std::string forwarded_family;
    /// It is null if the driver has saved nothing.
    Shared<DriverNotes> driver_notes;
    /// Why the last Modbus write for the display was refused. It is empty if the write was
    /// accepted.
    std::string refusal;

    /// The priorities of the held claims that can still come back.
    std::vector<int> held_priorities(TimePoint now) const;
    bool operator==(const DisplayRecord&) const = default;
};

/// A count as the client gave it. The count may be out of range.
struct Count {
    std::int64_t spaces = 0;
    bool occupied = false;
    bool operator==(const Count&) const = default;
};

/// A reading of a module's uptime.
struct SavedUptime {
    double value = 0;
    /// How many seconds after the zone's `counted_at` the value was read. It is none if a reboot
    /// has made that unknown.
    std::optional<double> lag;
    /// The `age_known` of the record at that reading. While that differs, `counted_at` means
    /// another time.
    bool age_known = true;
    /// The value has been seen to rise by one each second.
    bool in_seconds = false;

    bool has_time_in(bool record_age_known) const { return lag && age_known == record_age_known; }
    bool operator==(const SavedUptime&) const = default;
};

/// The last reading of a car counter that the zone's count has taken account of.
struct Baseline {
    /// Something that has happened since the reading. The next reading can't tell which cars came
    /// before it and which came after it.
    enum class Gap {
        none,
        whole_count,
        moved,
        /// The sender of a running total has been offline.
        outage,
        whole_count_in_outage,
    };

    /// It is none until the counter has been read.
    std::optional<std::uint64_t> value;
    /// The uptime of the counter's device, if the device has a point for it.
    std::optional<SavedUptime> uptime;
    /// The counter's name for people. It is empty in a record from release 0.2, which has no
    /// direction either.
    std::string name;
    /// As in `CarCounter`, or the sender of a running total. It is empty in a record from release
    /// 0.2.
    std::string wiring;
    bool counts_exits = false;
    /// The value before the counter's last change, if that change was a jump.
    std::optional<std::uint64_t> jumped_from;
    /// The zone is uncertain because of that jump, and the doubt ends if the counter comes back.
    bool may_come_back = false;
    Gap gap = Gap::none;

    bool is_in_outage() const { return gap == Gap::outage || gap == Gap::whole_count_in_outage; }
    bool operator==(const Baseline&) const = default;
};

/// The last state that a sender has reported for a bay.
struct ReportedBay {
    bool taken = false;
    /// The sensor is silent or does not know, so the state may be out of date.
    bool lost = false;
    /// The date of the message that last changed the state, if that message had a date.
    std::optional<WallTime> changed;
    bool operator==(const ReportedBay&) const = default;
};

/// Whether a sender has said that a zone is closed. A closure that came with a count ends when that
/// count goes stale.
enum class SenderClosure { open, until_stale, until_opened };

struct ZoneRecord {
    std::optional<Count> count;
    TimePoint counted_at{};
    /// How far the saved `counted_at` may lag behind this record. The slack itself is not saved.
    Duration slack{};
    /// If it is false, the count is at least as old as `counted_at` says.
    bool age_known = true;
    /// The wall time of the count. It is kept until a trusted clock can work out the count's age.
    std::optional<WallTime> held;
    /// The count was cut to the capacity before it was stored, as version 0.1 did.
    bool clamped = false;
    ZoneMode mode = ZoneMode::automatic;
    /// The state by the count alone: available, almost full or full. Hysteresis makes the level
    /// depend on its last value, so it is saved.
    ZoneState level = ZoneState::available;
    /// The sequence number of the last relative change by Modbus. The first entry is for the zone's
    /// own slot, and the others are for its `adjust_slots`.
    std::array<std::uint16_t, 1 + max_adjust_slots> sequences{};
    /// The change that was last written with each sequence number.
    std::array<std::uint16_t, 1 + max_adjust_slots> changes{};
    /// The key is the counter's place. The baselines are saved with the count, so that no car is
    /// counted twice.
    std::map<std::string, Baseline> baselines;
    /// The same for senders' running totals. The key is the rule, a line feed, and the MQTT topic.
    std::map<std::string, Baseline> totals;
    /// The key is the bay's id.
    std::map<std::string, ReportedBay> bays;
    /// The senders of cars or bays that have said that they are offline.
    std::set<std::string> offline_senders;
    SenderClosure closure = SenderClosure::open;
    /// The date of the last dated message that changed the count or the closure. An older message
    /// is ignored.
    std::optional<WallTime> changed;
    /// Why the count may be wrong, or why the zone has none. It lasts until the next whole count.
    Problem doubt;
    /// The local minute of the last daily reset, counted from 1970. It is 0 before the first reset.
    std::int64_t reset_minute = 0;
    /// Why the last Modbus write for the zone was refused. It is empty if the write was accepted.
    std::string refusal;

    /// Whether `counted_at` has a meaning. The word that the count is unknown has an age too.
    bool has_age() const { return count || doubt; }
    bool operator==(const ZoneRecord&) const = default;
};

/// When a record is read, and when it was written.
struct LoadTime {
    TimePoint now;
    /// The time since the record was written. It is known only within one boot.
    std::optional<Duration> elapsed;
    /// It is known only if the clock was trusted when the record was written.
    std::optional<WallTime> written;
};

/// A trusted clock may be wrong by this much. If the clock is further behind a saved time, either
/// the clock or the saved time is wrong.
constexpr Duration clock_tolerance = 1min;

// Whether the record holds anything that expires or ages.
bool is_timed(const DisplayRecord& record);
bool is_timed(const ZoneRecord& record);
// Restores the part of the record that waited for a trusted clock, unless that part has expired.
void restore_held(DisplayRecord& record, TimePoint now, WallTime wall);
void restore_held(ZoneRecord& record, TimePoint now, WallTime wall);

// Whether `saved` is close enough to `record` that no write is needed. Unless `exact` is set, a
// saved ttl or count may run out a tenth early, which spares the flash.
bool is_saved_as(const DisplayRecord& saved, const DisplayRecord& record, TimePoint now,
                 bool exact);
bool is_saved_as(const ZoneRecord& saved, const ZoneRecord& record, TimePoint now, bool exact);

// These give the record in the form that docs/reference/state.md describes.
Value to_value(const DisplayRecord& record, TimePoint now);
Value to_value(const ZoneRecord& record, TimePoint now);

// These leave out whatever is no longer valid, and then give false. They throw Error if the record
// is damaged.
bool read(const Value& saved, const LoadTime& load_time, const std::string& name,
          DisplayRecord& record);
bool read(const Value& saved, const LoadTime& load_time, const std::string& name,
          ZoneRecord& record);

}  // namespace signbus::site
