#include "signbus/site/zone/zones.hpp"

#include <numeric>
#include <queue>
#include <utility>

#include "../look_up.hpp"
#include "signbus/base/log.hpp"
#include "zone_inputs.hpp"

namespace signbus::site {

void Zones::Batch::add(const ZoneChange& change) {
    Node& node = zones_.node(change.zone);
    check_against_config(node.zone, change);
    node.zone.expect_change();
    steps_.push_back({&node, &change});
}

std::vector<bool> Zones::Batch::commit(const Owner& owner) {
    for (auto& step : steps_) {
        step.is_retry = zones_.check_against_state(step.node->zone, *step.change);
    }
    zones_.apply_steps(steps_, owner);
    std::vector<bool> retries(steps_.size());
    std::transform(steps_.begin(), steps_.end(), retries.begin(),
                   [](const Step& step) { return step.is_retry; });
    return retries;
}

Zones::Node::Node(Zones& zones, ZoneConfig&& config)
    : zone([&] {
          auto persisted = zones.state_.zone(config.name);
          return Zone(std::move(config), std::move(persisted));
      }()),
      inputs(std::make_unique<ZoneInputs>(zone, zones.clock_, zones.points_)),
      announcement(zones.slicer_, TimeSlicer::Job::Kind::site,
                   [&zones, this] { zones.announce(*this); }) {}

Zones::Node::~Node() = default;

Zones::Zones(TimeSlicer& slicer, Events& events, State& state, PointAccess points,
             std::function<void(const std::string&)> changed)
    : slicer_(slicer),
      clock_(slicer.clock()),
      events_(events),
      state_(state),
      points_(std::move(points)),
      changed_(std::move(changed)),
      expiry_(clock_, [this] { expire(); }) {}

void Zones::add(ZoneConfig config) {
    auto fresh = std::make_unique<Node>(*this, std::move(config));
    const Zone& zone = fresh->zone;
    in_order_.push_back(&zone);
    if (const auto slot = zone.config().slot) {
        by_slot_[*slot] = {&zone, 0};
    }
    for (int index = 0; const int slot : zone.config().adjust_slots) {
        by_slot_[slot] = {&zone, ++index};
    }
    for (const auto& point : zone.config().source.points) {
        by_device_[point.device].insert(fresh.get());
    }
    for (const auto& counter : zone.config().source.counters) {
        by_device_[counter.point.device].insert(fresh.get());
    }
    nodes_[zone.name()] = std::move(fresh);
}

void Zones::link(const Zone& zone) {
    Node& sum = node(zone.name());
    if (sum.rank) {
        return;
    }
    for (const auto& name : zone.config().sum) {
        Node& part = node(name);
        if (!part.rank) {
            link(part.zone);
        }
        sum.zone.add_part(part.zone);
        part.sums.push_back(&sum);
    }
    sum.rank = parts_first_.size();
    parts_first_.push_back(&sum);
}

void Zones::start(Zones* previous, std::optional<Minute> minute) {
    minute_ = minute;
    if (previous != nullptr) {
        previous->expiry_.cancel();
        previous->superseded_ = true;
    }
    for (Node* fresh : parts_first_) {
        if (previous != nullptr && previous->nodes_.contains(fresh->zone.name())) {
            Node& old = previous->node(fresh->zone.name());
            fresh->announced = old.announced;
            if (old.zone.config().adjust_slots == fresh->zone.config().adjust_slots) {
                fresh->zone.writers = std::move(old.zone.writers);
            }
            fresh->inputs->take_over(*old.inputs);
        }
        fresh->inputs->start();
        read_source(*fresh);
        if (fresh->inputs->reset_if_due(previous != nullptr ? previous->minute_ : std::nullopt,
                                        minute_)) {
            read_source(*fresh);
        }
        fresh->zone.evaluate(clock_.now(), of_week(minute_));
        schedule_expiry(fresh->zone);
        fresh->announcement.request();
    }
}

void Zones::reconsider() {
    std::vector<std::size_t> ranks(parts_first_.size());
    std::iota(ranks.begin(), ranks.end(), 0);
    for (Node* one : parts_first_) {
        one->inputs->start();
        read_source(*one);
    }
    evaluate(std::move(ranks));
}

void Zones::read_sources_on(const std::string& device, bool changed) {
    const auto followers = by_device_.find(device);
    if (followers == by_device_.end()) {
        return;
    }
    std::vector<std::size_t> ranks;
    for (Node* one : followers->second) {
        if (changed || !one->zone.config().source.is_live()) {
            read_source(*one);
            ranks.push_back(one->rank.value_or(0));
        }
    }
    evaluate(std::move(ranks));
}

void Zones::read_source(Node& node) {
    node.read_due = node.inputs->update();
    expiry_.set_by(node.read_due);
}

void Zones::set_minute(std::optional<Minute> minute) {
    const auto before = std::exchange(minute_, minute);
    std::vector<std::size_t> ranks;
    for (Node* one : parts_first_) {
        if (one->inputs->reset_if_due(before, minute_) || one->zone.config().hours) {
            read_source(*one);
            ranks.push_back(one->rank.value_or(0));
        }
    }
    evaluate(std::move(ranks));
}

void Zones::schedule_expiry(const Zone& zone) { expiry_.set_by(zone.expires_at()); }

void Zones::expire() {
    const auto now = clock_.now();
    std::vector<std::size_t> ranks;
    for (Node* one : parts_first_) {
        if (one->read_due <= now || one->zone.expires_at() <= now) {
            read_source(*one);
            ranks.push_back(one->rank.value_or(0));
        }
        expiry_.set_by(one->read_due);
    }
    evaluate(std::move(ranks));
    for (const Zone* zone : in_order_) {
        schedule_expiry(*zone);
    }
}

void Zones::check(const ZoneChange& change) const {
    const Zone& zone = at(change.zone);
    check_against_config(zone, change);
    check_against_state(zone, change);
}

bool Zones::check_against_state(const Zone& zone, const ZoneChange& change) const {
    check_room(zone, change);
    if (!change.delta) {
        return false;
    }
    const auto earlier = state_.keys().find(change.zone, change.key);
    if (earlier && earlier != change.delta) {
        throw Error(Reason::key_reused,
                    "zone {}: the key {} came before with a delta of {}; give each change its own",
                    quote(zone.name()), quote(change.key), *earlier);
    }
    const bool retry = change.write ? change.write->sequence == zone.sequence(change.write->pair)
                                    : earlier.has_value();
    if (!retry && !zone.count()) {
        throw Error(Reason::no_count, "zone {} has no count to adjust yet; set one first",
                    quote(zone.name()));
    }
    return retry;
}

void Zones::apply(const std::vector<ZoneChange>& changes, const Owner& owner) {
    std::vector<Step> steps;
    for (const auto& change : changes) {
        Node& target = node(change.zone);
        steps.push_back({&target, &change, check_against_state(target.zone, change)});
    }
    apply_steps(steps, owner);
}

void Zones::apply_steps(std::vector<Step>& steps, const Owner& owner) {
    std::vector<std::size_t> touched;
    touched.reserve(steps.size());
    for (auto& step : steps) {
        const ZoneChange& change = *step.change;
        Zone& zone = step.node->zone;
        if (change.write && zone.writers.note(*change.write, owner.name)) {
            zone.doubt(zone.writers.problem());
        }
        step.is_retry = step.is_retry || change_record(*step.node, change, owner);
        if (change.write && zone.change(change.write->pair) != low_word(change.delta.value_or(0))) {
            zone.set_change(change.write->pair, change.delta.value_or(0));
        }
        read_source(*step.node);
        touched.push_back(step.node->rank.value_or(0));
    }
    evaluate(std::move(touched));
}

bool Zones::change_record(Node& node, const ZoneChange& change, const Owner& owner) {
    Zone& zone = node.zone;
    const bool is_repeat = node.inputs->take(change, owner);
    if (change.mode && change.mode != zone.mode()) {
        const auto mode = zone_mode_names().at(static_cast<std::size_t>(*change.mode));
        log::audit({owner.name + " zones", zone.name() + std::string(mode)}, "{} set zone {} to {}",
                   owner.name, quote(zone.name()), mode);
    }
    if (change.mode) {
        zone.set_mode(*change.mode);
    }
    if (change.write) {
        zone.set_sequence(change.write->pair, change.write->sequence);
    }
    if (change.delta && !change.key.empty()) {
        state_.keys().add(change.zone, change.key, *change.delta);
    }
    return is_repeat;
}

void Zones::set_refusal(const Zone& zone, const std::string& cause) {
    if (cause != zone.record().refusal) {
        node(zone.name()).zone.set_refusal(cause);
    }
}

void Zones::evaluate(std::vector<std::size_t> ranks) {
    const auto now = clock_.now();
    // A sum has a higher rank than its parts, so the lowest rank goes first.
    std::priority_queue due(std::greater<>(), std::move(ranks));
    std::vector<Node*> evaluated;
    std::vector<const Zone*> changed;
    while (!due.empty()) {
        Node& next = *parts_first_[due.top()];
        due.pop();
        if (!evaluated.empty() && evaluated.back() == &next) {
            continue;
        }
        evaluated.push_back(&next);
        Zone& zone = next.zone;
        const auto before = zone.reading();
        const bool affects_sums = zone.evaluate(now, of_week(minute_));
        schedule_expiry(zone);
        if (zone.reading() != before) {
            changed.push_back(&zone);
        }
        if (affects_sums) {
            for (const Node* sum : next.sums) {
                due.push(sum->rank.value_or(0));
            }
        }
    }
    // Others are told only now, so that nobody sees a new part beside an old sum.
    for (Node* one : evaluated) {
        one->announcement.request();
    }
    for (const Zone* zone : changed) {
        changed_(zone->name());
    }
}

void Zones::announce(Node& node) {
    if (superseded_) {
        return;
    }
    const Zone& zone = node.zone;
    auto now = zone.status();
    auto before = std::exchange(node.announced, now);
    before.refusal = now.refusal;  // As for a display, a refused write is no event.
    // Every zone begins with no count, which is not worth a warning unless a person must give one.
    const bool is_starting =
        now.problem.is(ProblemCode::not_read_yet) ||
        (now.problem.is(ProblemCode::no_count) && !before.free && !zone.has_source());
    if (now.problem && now.problem != before.problem && !zone.is_sum() && !is_starting) {
        log::warning("zone {} is {}: {}", quote(zone.name()), now.free ? "uncertain" : "unknown",
                     now.problem.message());
    }
    if (before.problem && !now.problem && !zone.is_sum() &&
        !before.problem.is(ProblemCode::not_read_yet) &&
        !before.problem.is(ProblemCode::no_count)) {
        log::info("zone {} is good again", quote(zone.name()));
    }
    if (now != before && events_.has_listeners()) {
        events_.publish({Subject::Kind::zone, zone.name()},
                        ZoneEvent{zone.shared_config(), std::move(now), zone.age(clock_.now())});
    }
}

Zones::Node& Zones::node(std::string_view name) const {
    return *look_up(nodes_, name, "zone", Reason::unknown_zone);
}

const Zone* Zones::find(std::string_view name) const {
    const auto found = nodes_.find(name);
    return found == nodes_.end() ? nullptr : &found->second->zone;
}

Zones::Pair Zones::pair_in_slot(int slot) const {
    const auto found = by_slot_.find(slot);
    return found == by_slot_.end() ? Pair{} : found->second;
}

const Zone* Zones::in_slot(int slot) const {
    const auto [zone, index] = pair_in_slot(slot);
    return index == 0 ? zone : nullptr;
}

}  // namespace signbus::site
