#pragma once

#include <set>

#include "signbus/site/events.hpp"
#include "signbus/site/state/persisted.hpp"
#include "signbus/site/state/retry_keys.hpp"

namespace signbus::site {

/// All that clients have said, by name. It knows nothing of the config, so a display or a zone
/// finds its record in the same way at a start and at a reload, however long it was away.
class State {
public:
    /// Of displays, and of zones, that the config lacks.
    static constexpr std::size_t max_unused = 8192;

    /// With no disk, nothing outlasts it. Throws Error if the disk's state mustn't be used.
    State(Clock& clock, Events& events, Disk* disk);

    // These make an empty record if the name has none.
    std::shared_ptr<Persisted<DisplayRecord>> display(const std::string& name);
    std::shared_ptr<Persisted<ZoneRecord>> zone(const std::string& name);
    RetryKeys& keys() { return keys_; }
    /// Whether the gateway has put content on the sign there, under whatever name.
    bool was_used(const std::string& place) const { return used_places_.contains(place); }
    void note_used(const std::string& place) { used_places_.insert(place); }
    using InUse = std::function<bool(std::string_view name)>;
    /// Once a config is in force: sees to the records that it doesn't use. Past the limit, those
    /// that have been out of use longest are forgotten.
    void prune(const InUse& display_in_use, const InUse& zone_in_use);

    /// The first time that the clock can be trusted, this judges what was held back for want of
    /// that, and gives true.
    bool restore_held();

    /// Calls back once every change so far is saved or has failed to be.
    void when_saved(Saved callback) { saver_.when_saved(std::move(callback)); }
    /// The same, with the renewals that are otherwise saved only now and then.
    void save_exactly(Saved callback);
    bool failing() const { return !saver_.error().empty(); }
    /// As `system.info` gives it.
    Value describe() const;

private:
    template <class Record>
    struct RecordTable {
        struct Entry {
            std::shared_ptr<Persisted<Record>> persisted;
            WallTime last_used;
        };
        std::string_view prefix;
        std::map<std::string, Entry> entries;
    };

    State(Clock& clock, Events& events, Disk* disk, Disk::Contents contents);
    void load(const std::string& key, const Value& saved, const Disk::Contents& contents);
    template <class Record>
    void load(RecordTable<Record>& table, const std::string& key, const Value& saved,
              const LoadTime& load_time, WallTime written);
    template <class Record>
    std::shared_ptr<Persisted<Record>> take(RecordTable<Record>& table, const std::string& name);
    template <class Record>
    void prune(RecordTable<Record>& table, const InUse& in_use);
    template <class Record>
    void restore_held(RecordTable<Record>& table, WallTime wall);
    void find_used_places();

    Clock& clock_;
    std::string notice_;
    /// Some records are held, or are on the disk with a time that nobody can rely on.
    bool awaits_clock_ = !clock_.true_time();
    Saver saver_;
    RecordTable<DisplayRecord> displays_{"display/"};
    RecordTable<ZoneRecord> zones_{"zone/"};
    std::set<std::string> used_places_;
    RetryKeys keys_{saver_};
};

}  // namespace signbus::site
