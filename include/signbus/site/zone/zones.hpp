#pragma once

#include <set>

#include "signbus/base/async/time_slicer.hpp"
#include "signbus/site/state/state.hpp"
#include "signbus/site/zone/zone.hpp"
#include "signbus/site/zone/zone_change.hpp"

namespace signbus::site {

class ZoneInputs;

/// The zones of one config. This class keeps sums, sources and expiry up to date.
class Zones {
    struct Node;
    struct Step {
        Node* node = nullptr;
        const ZoneChange* change = nullptr;
        /// The change has been made before, so it is not made again.
        bool is_retry = false;
    };

public:
    /// Changes that are all made in one step, or not at all. Other work may run between the calls
    /// of `add`, which does the slow part. A batch must not be used after a reload.
    class Batch {
    public:
        explicit Batch(Zones& zones) : zones_(zones) {}

        /// Throws Error if the config forbids the change. The change must outlive the batch.
        void add(const ZoneChange& change);
        /// Makes the changes, and says for each whether it was a retry. Throws Error, and changes
        /// nothing, if a change does not fit the present counts and retry keys.
        std::vector<bool> commit(const Owner& owner);

    private:
        Zones& zones_;
        std::vector<Step> steps_;
    };

    /// A register pair in the block at 7000: its zone, and its number within that zone.
    struct Pair {
        const Zone* zone = nullptr;
        int index = 0;
    };

    /// `changed` is called with the name of each zone whose reading changes.
    Zones(TimeSlicer& slicer, Events& events, State& state, PointAccess points,
          std::function<void(const std::string&)> changed);

    // To build the zones, add every zone, then link every zone, and then start.
    void add(ZoneConfig config);
    void link(const Zone& zone);
    /// Takes over from the zones of the previous config, which then publish no more events.
    void start(Zones* previous, std::optional<Minute> minute);

    /// Evaluates every zone again, after their records were changed from outside.
    void reconsider();
    /// Updates the zones that follow this device, after a read. Only counters care for a read that
    /// has changed no point.
    void read_sources_on(const std::string& device, bool changed);
    void set_minute(std::optional<Minute> minute);
    /// Throws Error if the change can't be made.
    void check(const ZoneChange& change) const;

    /// Makes changes that have passed `check`. Sums see only the result of all the changes.
    void apply(const std::vector<ZoneChange>& changes, const Owner& owner);
    /// An empty `cause` says that a Modbus write was taken.
    void set_refusal(const Zone& zone, const std::string& cause);

    /// The zones in the order of the config.
    const std::vector<const Zone*>& all() const { return in_order_; }
    /// Throws Error if there is no such zone.
    const Zone& at(std::string_view name) const { return node(name).zone; }
    // These give null if there is no such zone.
    const Zone* find(std::string_view name) const;
    const Zone* in_slot(int slot) const;
    Pair pair_in_slot(int slot) const;

private:
    struct Node {
        Node(Zones& zones, ZoneConfig&& config);
        ~Node();
        Zone zone;
        std::unique_ptr<ZoneInputs> inputs;
        TimePoint read_due = never;
        /// The node's index in `parts_first_`, once the node is linked.
        std::optional<std::size_t> rank;
        std::vector<Node*> sums;
        /// What subscribers were told last.
        ZoneStatus announced;
        TimeSlicer::Job announcement;
    };

    /// Gives true for a retry. Throws Error if the change does not fit the zone's record or the
    /// retry keys.
    bool check_against_state(const Zone& zone, const ZoneChange& change) const;

    /// Also marks each step that turns out to repeat an earlier message.
    void apply_steps(std::vector<Step>& steps, const Owner& owner);
    /// Gives true if the change repeats an earlier message.
    bool change_record(Node& node, const ZoneChange& change, const Owner& owner);

    /// Evaluates the zones of these ranks, and the sums that change with them. A rank may repeat.
    void evaluate(std::vector<std::size_t> ranks);
    void read_source(Node& node);
    void schedule_expiry(const Zone& zone);
    void expire();
    void announce(Node& node);
    Node& node(std::string_view name) const;

    TimeSlicer& slicer_;
    Clock& clock_;
    Events& events_;
    State& state_;
    PointAccess points_;
    std::function<void(const std::string&)> changed_;
    std::map<std::string_view, std::unique_ptr<Node>> nodes_;
    std::vector<const Zone*> in_order_;
    std::vector<Node*> parts_first_;
    std::map<int, Pair> by_slot_;
    std::map<std::string, std::set<Node*>> by_device_;
    std::optional<Minute> minute_;
    bool superseded_ = false;
    Timer expiry_;
};

}  // namespace signbus::site
