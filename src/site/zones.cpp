#include "signbus/site/zones.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "look_up.hpp"
#include "signbus/base/log.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::site {
namespace {

std::string zone_record(std::string_view name) {
    return fmt::format("{}{}", Zones::record_prefix, name);
}

}  // namespace

Zones::Zones(Clock& clock, Events& events, Ledger& ledger,
             std::function<void(const std::string&)> changed)
    : clock_(clock), events_(events), ledger_(ledger), changed_(std::move(changed)) {}

void Zones::configure(const std::vector<ZoneConfig>& configs,
                      const std::map<std::string, Ledger::Record>& found) {
    const auto now = clock_.now();
    auto old = std::exchange(nodes_, {});
    in_order_.clear();
    by_slot_.clear();
    for (const auto& config : configs) {
        auto& fresh = nodes_[config.name];
        if (auto kept = old.extract(config.name)) {
            fresh = std::move(kept.mapped());
            fresh->zone.reconfigure(config);
        } else {
            fresh = std::make_unique<Node>(config);
            fresh->stale.emplace(clock_, [this, due = fresh.get()] { evaluate({due}); });
        }
        if (const auto record = found.find(zone_record(config.name)); record != found.end()) {
            const auto& [state, elapsed] = record->second;
            fresh->zone.restore(state,
                                elapsed
                                    ? std::optional(*elapsed + from_seconds(state["age"].number()))
                                    : std::nullopt,
                                now);
            fresh->saved = fresh->zone.save();
            fresh->saved_counted_at = fresh->zone.counted_at();
        }
        fresh->parts.clear();
        fresh->sums.clear();
        fresh->depth = 0;
        in_order_.push_back(fresh.get());
        if (config.slot) {
            by_slot_[*config.slot] = &fresh->zone;
        }
    }
    for (const auto& [name, gone] : old) {
        ledger_.mark(zone_record(name));
    }
    for (const auto& [key, record] : found) {
        if (key.starts_with(key_prefix)) {
            keys_.restore(record.state);
        }
    }
    for (Node* one : in_order_) {
        link(*one);
    }
    evaluate(in_order_);
}

void Zones::link(Node& node) {
    if (!node.parts.empty()) {
        return;
    }
    for (const auto& name : node.zone.config().sum) {
        Node& part = this->node(name);
        link(part);
        node.parts.push_back(&part.zone);
        part.sums.push_back(&node);
        node.depth = std::max(node.depth, part.depth + 1);
    }
}

void Zones::set_minute(std::optional<int> minute_of_week) {
    minute_ = minute_of_week;
    std::vector<Node*> timed;
    std::ranges::copy_if(in_order_, std::back_inserter(timed),
                         [](const Node* one) { return one->zone.config().hours.has_value(); });
    evaluate(timed);
}

void Zones::check(const ZoneChange& change) const {
    const Zone& zone = at(change.zone);
    if (zone.is_sum() && (change.free || change.forget || change.delta)) {
        throw Error("bad_value", "zone {} is a sum; give counts to its parts", quote(zone.name()));
    }
    if (const auto earlier = keys_.find(change.zone, change.key);
        earlier && earlier != change.delta) {
        throw Error("key_reused",
                    "zone {}: the key {} came before with a delta of {}; give each change its own",
                    quote(zone.name()), quote(change.key), *earlier);
    }
    if (change.delta && !zone.count() && !is_retry(change)) {
        throw Error("no_count", "zone {} has no count to adjust yet; set one first",
                    quote(zone.name()));
    }
}

bool Zones::is_retry(const ZoneChange& change) const {
    return keys_.find(change.zone, change.key) || change.sequence == at(change.zone).sequence();
}

void Zones::apply(const std::vector<ZoneChange>& changes, const std::string& who) {
    std::vector<Node*> touched;
    for (const auto& change : changes) {
        if (is_retry(change)) {
            continue;
        }
        touched.push_back(&node(change.zone));
        Zone& zone = touched.back()->zone;
        const auto counted_at = clock_.now() - change.age;
        // With some slack, since two counts that are dated alike never work out exactly equal.
        const bool outdated = zone.free() && zone.counted_at() > counted_at + 500ms;
        if ((change.free || change.forget) && !outdated) {
            zone.set_count(change.free, counted_at);
        }
        if (change.delta && zone.count()) {
            zone.set_count(std::int64_t{*zone.count()} + *change.delta, clock_.now());
        }
        if (change.mode && change.mode != zone.mode()) {
            log::info("{} set zone {} to {}", who, quote(zone.name()),
                      zone_mode_names().at(static_cast<std::size_t>(*change.mode)));
            zone.set_mode(*change.mode);
        }
        if (change.sequence) {
            zone.set_sequence(*change.sequence);
        }
        if (!change.key.empty()) {
            ledger_.mark(
                fmt::format("{}{}", key_prefix, keys_.add(change.zone, change.key, *change.delta)));
        }
    }
    evaluate(touched);
}

void Zones::evaluate(const std::vector<Node*>& nodes) {
    const auto parts_first = [](const Node* left, const Node* right) {
        return std::tie(left->depth, left->zone.name()) <
               std::tie(right->depth, right->zone.name());
    };
    std::set<Node*, decltype(parts_first)> due(nodes.begin(), nodes.end(), parts_first);
    while (!due.empty()) {
        Node& next = *due.extract(due.begin()).value();
        const auto before = next.zone.reading();
        const auto free_before = next.zone.free();
        next.zone.evaluate(next.parts, clock_.now(), minute_);
        next.stale->set(next.zone.stale_at() > clock_.now() ? next.zone.stale_at() : never);
        note_changes(next, before, free_before);
        if (next.zone.reading() != before) {
            due.insert(next.sums.begin(), next.sums.end());
        }
    }
}

void Zones::note_changes(Node& node, const ZoneReading& before, std::optional<int> free_before) {
    const Zone& zone = node.zone;
    // A count that is only confirmed is saved now and then, to spare the flash.
    const auto stale_after = zone.config().stale_after;
    const bool aged =
        stale_after > 0s && zone.counted_at() - node.saved_counted_at >= stale_after / 10;
    if (auto state = zone.save(); aged || state != node.saved) {
        node.saved = std::move(state);
        node.saved_counted_at = zone.counted_at();
        ledger_.mark(zone_record(zone.name()));
    }
    const bool clamp_changed =
        std::exchange(node.reported_clamped, zone.clamped()) != zone.clamped();
    if (clamp_changed && zone.clamped()) {
        log::warning("zone {} got a count outside 0 to {}; its counter has drifted",
                     quote(zone.name()), zone.config().capacity);
    }
    if (free_before && !zone.free() && zone.count()) {
        log::warning("zone {} is unknown: it has had no count for {}", quote(zone.name()),
                     describe(stale_after));
    }
    if (zone.reading() != before || zone.free() != free_before || clamp_changed) {
        auto details = zone.describe(clock_.now()).members();
        details.front().key = "zone";
        events_.publish("zone", std::move(details));
    }
    if (zone.reading() != before) {
        changed_(zone.name());
    }
}

void Zones::mark_freshness() {
    for (const Node* one : in_order_) {
        if (one->zone.counted_at() != one->saved_counted_at) {
            ledger_.mark(zone_record(one->zone.name()));
        }
    }
}

Value Zones::save(const std::string& record) {
    if (record.starts_with(key_prefix)) {
        return keys_.save(std::stoul(record.substr(key_prefix.size())));
    }
    const Zone* zone = find(record.substr(record_prefix.size()));
    if (zone == nullptr) {
        return {};
    }
    auto state = zone->save();
    state.set("age", zone->count() ? to_milliseconds(clock_.now() - zone->counted_at()) / 1000 : 0);
    return state;
}

Zones::Node& Zones::node(std::string_view name) const {
    return *look_up(nodes_, name, "zone", "unknown_zone");
}

const Zone& Zones::at(std::string_view name) const { return node(name).zone; }

const Zone* Zones::find(std::string_view name) const {
    const auto found = nodes_.find(name);
    return found == nodes_.end() ? nullptr : &found->second->zone;
}

const Zone* Zones::in_slot(int slot) const {
    const auto found = by_slot_.find(slot);
    return found == by_slot_.end() ? nullptr : found->second;
}

std::vector<const Zone*> Zones::all() const {
    std::vector<const Zone*> zones;
    zones.reserve(in_order_.size());
    for (const Node* one : in_order_) {
        zones.push_back(&one->zone);
    }
    return zones;
}

}  // namespace signbus::site
