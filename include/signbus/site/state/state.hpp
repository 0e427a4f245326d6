#pragma once

#include <set>

#include "signbus/site/events.hpp"
#include "signbus/site/state/persisted.hpp"
#include "signbus/site/state/retry_keys.hpp"
#include "signbus/site/state/storage_status.hpp"

namespace signbus::site {

struct SavedRecord;

/// Everything that clients have said, by the name of the display or zone. The state knows nothing
/// of the config. So a display or a zone finds its record in the same way at a start and at a
/// reload, however long it was missing from the config.
class State : private Saver::Listener {
public:
    /// How many records are kept for displays that the config lacks. Zones have the same limit.
    static constexpr std::size_t max_unused = 8192;

    /// With no disk, nothing outlasts the process. Throws Error if the disk's state must not be
    /// used.
    State(Clock& clock, Events& events, Disk* disk);

    // These make an empty record if the name has none.
    std::shared_ptr<Persisted<DisplayRecord>> display(const std::string& name);
    std::shared_ptr<Persisted<ZoneRecord>> zone(const std::string& name);
    RetryKeys& keys() { return keys_; }
    /// Whether the gateway has put content on the sign at that place, under any name.
    bool was_used(const std::string& place) const { return used_places_.contains(place); }
    void note_used(const std::string& place) { used_places_.insert(place); }
    using InUse = std::function<bool(std::string_view name)>;
    /// Call this once a config is in force. If more than `max_unused` records are not in use, it
    /// forgets those that have been out of use longest.
    void prune(const InUse& display_in_use, const InUse& zone_in_use);
    /// Drops the driver's notes of each display that is not in use, if another display has its
    /// sign. The notes would go out of date as soon as that display writes to the sign.
    void drop_outdated_notes(const InUse& display_in_use, const InUse& place_in_use);

    /// Claims and counts from before the boot are held back until the clock can be trusted. The
    /// first call after that brings back those that are still valid, and returns true.
    bool restore_held();

    /// Calls back once every change so far is saved, or has failed to be saved.
    void when_saved(Saved callback) { saver_.when_saved(std::move(callback)); }
    /// Like `when_saved`, for a stop. It also saves the renewals that are otherwise saved only now
    /// and then, and checks that the file is still in place.
    void save_exactly(Saved callback);
    bool failing() const { return !saver_.error().empty(); }
    StorageStatus status() const;

    /// Called when records have changed because a state file appeared after the start.
    std::function<void()> on_records_merged;

private:
    /// Orders the times of writes. A write in this boot, which has its uptime here, is later than a
    /// write in another boot, which has its wall time here.
    using WriteOrder = std::pair<bool, std::int64_t>;

    template <class Record>
    struct RecordTable {
        struct Entry {
            std::shared_ptr<Persisted<Record>> persisted;
            WallTime last_used;
            /// When the newest record that was read for this name had been written.
            WriteOrder written{false, INT64_MIN};
        };
        std::string_view prefix;
        std::map<std::string, Entry> entries;
    };

    State(Clock& clock, Events& events, Disk* disk, const Disk::Contents& contents);
    void error_changed() override { publish_status(); }
    void file_replaced(const Disk::Contents& contents) override;
    void publish_status();

    /// A record that is wrong is logged and left out, whatever `visit` throws.
    void for_each_record(const Disk::Records& records,
                         const std::function<void(const SavedRecord&)>& visit);
    template <class Record>
    void load(RecordTable<Record>& table, const SavedRecord& saved);
    /// Returns false if the state has a newer record already.
    template <class Record>
    bool merge_if_newer(RecordTable<Record>& table, const SavedRecord& saved);
    template <class Record>
    std::shared_ptr<Persisted<Record>> find_or_add(RecordTable<Record>& table,
                                                   const std::string& name);
    template <class Record>
    void prune(RecordTable<Record>& table, const InUse& in_use);
    template <class Record>
    void restore_held(RecordTable<Record>& table, WallTime wall);
    template <class Visitor>
    void for_each_persisted(const Visitor& visit);
    void find_used_places();

    Clock& clock_;
    Events& events_;
    WriteOrder started_{true, clock_.now().time_since_epoch() / 1ms};
    /// What the disk reported when it last opened a file.
    Problem file_problem_;
    /// The keys of saved records that could not be read, until the config needs them.
    std::set<std::string> unreadable_;
    Problem record_problem_;
    /// Some records are held back, or are on the disk with a time that nobody can rely on.
    bool awaits_clock_ = !clock_.true_time();
    Saver saver_;
    StorageStatus published_;
    RecordTable<DisplayRecord> displays_{"display/"};
    RecordTable<ZoneRecord> zones_{"zone/"};
    std::set<std::string> used_places_;
    RetryKeys keys_{saver_};
};

}  // namespace signbus::site
