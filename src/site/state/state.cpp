#include "signbus/site/state/state.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

/// A display's record can hold a hundred claims.
constexpr std::size_t max_record_values = 1'000'000;

}  // namespace

State::State(Clock& clock, Events& events, Disk* disk)
    : State(clock, events, disk, disk != nullptr ? disk->load() : Disk::Contents{}) {}

State::State(Clock& clock, Events& events, Disk* disk, Disk::Contents contents)
    : clock_(clock),
      notice_(std::move(contents.notice)),
      saver_(clock, disk, contents.boot,
             [this, &events] { events.publish("storage", describe().members()); }) {
    for (const auto& [key, text] : contents.records) {
        try {
            load(key, parse_json(text, max_record_values), contents);
        } catch (const Error& error) {
            log::error("can't read the saved record {}: {}", quote(key), error.what());
        }
    }
    find_used_places();
    restore_held();
}

void State::load(const std::string& key, const Value& saved, const Disk::Contents& contents) {
    const auto& stamp = saved["saved"];
    const bool same_boot = !contents.boot.empty() && stamp["boot"].text() == contents.boot;
    const auto wall = from_epoch_ms(stamp["wall_ms"].integer());
    const auto elapsed =
        clock_.now() - TimePoint(std::chrono::milliseconds(stamp["uptime_ms"].integer()));
    const bool dated = wall >= earliest_true_time && !stamp["unsynchronised"].is_true();
    const LoadTime load_time{clock_.now(),
                             same_boot && elapsed >= 0s ? std::optional(elapsed) : std::nullopt,
                             dated ? std::optional(wall) : std::nullopt};
    if (key.starts_with(displays_.prefix)) {
        load(displays_, key, saved["state"], load_time, wall);
    } else if (key.starts_with(zones_.prefix)) {
        load(zones_, key, saved["state"], load_time, wall);
    } else if (key.starts_with(RetryKeys::prefix)) {
        keys_.restore(saved["state"]);
    }
}

template <class Record>
void State::load(RecordTable<Record>& table, const std::string& key, const Value& saved,
                 const LoadTime& load_time, WallTime written) {
    const auto name = key.substr(table.prefix.size());
    const auto record = std::make_shared<Record>();
    // What was left out must go from the disk too, or a later start might bring it back.
    const bool whole = read(saved, load_time, name, *record);
    const auto persisted =
        std::make_shared<Persisted<Record>>(saver_, key, record, whole ? record : nullptr);
    persisted->compare(false);
    awaits_clock_ |= is_timed(*record) && !(load_time.elapsed && load_time.written);
    table.entries[name] = {persisted, written};
}

template <class Record>
std::shared_ptr<Persisted<Record>> State::take(RecordTable<Record>& table,
                                               const std::string& name) {
    static const auto empty = std::make_shared<const Record>();
    auto& [persisted, last_used] = table.entries[name];
    if (!persisted) {
        persisted = std::make_shared<Persisted<Record>>(saver_, std::string(table.prefix) + name,
                                                        empty, empty);
    }
    last_used = clock_.wall();
    return persisted;
}

std::shared_ptr<Persisted<DisplayRecord>> State::display(const std::string& name) {
    return take(displays_, name);
}

std::shared_ptr<Persisted<ZoneRecord>> State::zone(const std::string& name) {
    return take(zones_, name);
}

void State::find_used_places() {
    used_places_.clear();
    for (const auto& [name, entry] : displays_.entries) {
        if (const auto& record = entry.persisted->get(); record.used) {
            note_used(record.place);
        }
    }
}

template <class Record>
void State::prune(RecordTable<Record>& table, const InUse& in_use) {
    const auto now = clock_.wall();
    std::vector<decltype(table.entries.begin())> unused;
    for (auto entry = table.entries.begin(); entry != table.entries.end(); ++entry) {
        if (!in_use(entry->first)) {
            unused.push_back(entry);
        } else {
            entry->second.last_used = now;
        }
    }
    if (unused.size() <= max_unused) {
        return;
    }
    std::ranges::nth_element(unused, unused.begin() + max_unused, std::greater{},
                             [](auto entry) { return entry->second.last_used; });
    for (const auto entry : std::span(unused).subspan(max_unused)) {
        saver_.put(entry->second.persisted->key(), nullptr);
        table.entries.erase(entry);
    }
}

void State::prune(const InUse& display_in_use, const InUse& zone_in_use) {
    // Nobody watches that sign under this name any more.
    for (const auto& [name, entry] : displays_.entries) {
        if (!display_in_use(name) && entry.persisted->get().forwarded) {
            entry.persisted->edit().forwarded.reset();
        }
    }
    prune(displays_, display_in_use);
    prune(zones_, zone_in_use);
    if (used_places_.size() > 4 * max_unused) {
        find_used_places();
    }
}

template <class Record>
void State::restore_held(RecordTable<Record>& table, WallTime wall) {
    for (const auto& [name, entry] : table.entries) {
        if (is_timed(entry.persisted->get())) {
            site::restore_held(entry.persisted->rewrite(), clock_.now(), wall);
        }
    }
}

bool State::restore_held() {
    const auto wall = clock_.true_time();
    if (!wall || !std::exchange(awaits_clock_, false)) {
        return false;
    }
    restore_held(displays_, *wall);
    restore_held(zones_, *wall);
    return true;
}

void State::save_exactly(Saved callback) {
    for (const auto& [name, entry] : displays_.entries) {
        entry.persisted->compare(true);
    }
    for (const auto& [name, entry] : zones_.entries) {
        entry.persisted->compare(true);
    }
    when_saved(std::move(callback));
}

Value State::describe() const {
    const char* state = !saver_.enabled() ? "off" : (failing() ? "failing" : "ok");
    return Object{{"state", state}, {"problem", or_null(failing() ? saver_.error() : notice_)}};
}

}  // namespace signbus::site
