#pragma once

#include <set>

#include "signbus/site/events.hpp"
#include "signbus/site/ledger.hpp"
#include "signbus/site/retry_keys.hpp"
#include "signbus/site/zone.hpp"

namespace signbus::site {

/// One change to one zone. It gives at most one of `free`, `forget` and `delta`.
struct ZoneChange {
    std::string zone;
    std::optional<std::int64_t> free;
    bool forget = false;
    std::optional<int> delta;
    /// Either of these makes a `delta` that comes again harmless.
    std::string key;
    std::optional<int> sequence;
    std::optional<ZoneMode> mode;
    /// Of `free`. It is ignored if the zone has a newer count.
    Duration age{};
};

/// All the zones, and how they follow from each other and from the time.
class Zones {
public:
    static constexpr std::string_view record_prefix = "zone/";
    static constexpr std::string_view key_prefix = "key/";

    /// `changed` is told the name of each zone whose reading changes.
    Zones(Clock& clock, Events& events, Ledger& ledger,
          std::function<void(const std::string&)> changed);

    /// Zones that stay keep their state; new ones get theirs from `found`.
    void configure(const std::vector<ZoneConfig>& configs,
                   const std::map<std::string, Ledger::Record>& found);
    void set_minute(std::optional<int> minute_of_week);

    /// Throws Error.
    void check(const ZoneChange& change) const;
    /// Whether the change has been made already.
    bool is_retry(const ZoneChange& change) const;
    /// The changes must have passed their check. Sums see only the end result.
    void apply(const std::vector<ZoneChange>& changes, const std::string& who);

    /// In the order of the config.
    std::vector<const Zone*> all() const;
    /// Throws Error.
    const Zone& at(std::string_view name) const;
    // These give null if there is none.
    const Zone* find(std::string_view name) const;
    const Zone* in_slot(int slot) const;

    /// The state under a record's key; null if it is gone.
    Value save(const std::string& record);
    /// Marks the counts whose freshness is newer than what is saved.
    void mark_freshness();

private:
    struct Node {
        explicit Node(const ZoneConfig& config) : zone(config) {}
        Zone zone;
        std::vector<const Zone*> parts;
        std::vector<Node*> sums;
        /// Above that of all its parts.
        int depth = 0;
        std::optional<Timer> stale;
        /// As last handed to the ledger.
        Value saved;
        TimePoint saved_counted_at{};
        bool reported_clamped = false;
    };

    void link(Node& node);
    void evaluate(const std::vector<Node*>& nodes);
    void note_changes(Node& node, const ZoneReading& before, std::optional<int> free_before);
    Node& node(std::string_view name) const;

    Clock& clock_;
    Events& events_;
    Ledger& ledger_;
    std::function<void(const std::string&)> changed_;
    std::map<std::string, std::unique_ptr<Node>, std::less<>> nodes_;
    std::vector<Node*> in_order_;
    std::map<int, const Zone*> by_slot_;
    std::optional<int> minute_;
    RetryKeys keys_;
};

}  // namespace signbus::site
