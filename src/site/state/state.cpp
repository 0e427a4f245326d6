#include "signbus/site/state/state.hpp"

#include <algorithm>
#include <utility>

#include "saved_record.hpp"
#include "signbus/base/log.hpp"

namespace signbus::site {

State::State(Clock& clock, Events& events, Disk* disk)
    : State(clock, events, disk, disk != nullptr ? disk->load() : Disk::Contents{}) {}

State::State(Clock& clock, Events& events, Disk* disk, const Disk::Contents& contents)
    : clock_(clock),
      events_(events),
      file_problem_(contents.problem),
      saver_(clock, disk, contents, *this),
      published_(status()) {
    for_each_record(contents.records, [this](const SavedRecord& saved) {
        if (saved.key.starts_with(displays_.prefix)) {
            load(displays_, saved);
        } else if (saved.key.starts_with(zones_.prefix)) {
            load(zones_, saved);
        } else if (saved.key.starts_with(RetryKeys::prefix)) {
            keys_.restore(RetryKeys::read(saved.state()));
        }
    });
    find_used_places();
    restore_held();
}

void State::for_each_record(const Disk::Records& records,
                            const std::function<void(const SavedRecord&)>& visit) {
    for (const auto& [key, text] : records) {
        try {
            visit(SavedRecord(key, text, saver_.boot(), clock_.now()));
        } catch (const std::exception& error) {
            log::error("can't read the saved record {}: {}", quote(key), error.what());
            unreadable_.insert(key);
        }
    }
}

template <class Record>
void State::load(RecordTable<Record>& table, const SavedRecord& saved) {
    const auto name = saved.key.substr(table.prefix.size());
    const auto record = std::make_shared<Record>();
    // What was left out must go from the disk too, or a later start might bring it back.
    const bool whole = read(saved.state(), saved.load_time, name, *record);
    const auto persisted =
        std::make_shared<Persisted<Record>>(saver_, saved.key, record, whole ? record : nullptr);
    persisted->save_if_changed(false);
    awaits_clock_ |= is_timed(*record) && !(saved.load_time.elapsed && saved.load_time.written);
    table.entries[name] = {persisted, saved.written, saved.write_order};
}

template <class Visitor>
void State::for_each_persisted(const Visitor& visit) {
    for (const auto& [name, entry] : displays_.entries) {
        visit(*entry.persisted);
    }
    for (const auto& [name, entry] : zones_.entries) {
        visit(*entry.persisted);
    }
}

void State::file_replaced(const Disk::Contents& contents) {
    bool merged = false;
    std::vector<RetryKeys::Entry> found_keys;
    for_each_record(contents.records, [&](const SavedRecord& saved) {
        const bool is_key = saved.key.starts_with(RetryKeys::prefix);
        if (is_key) {
            saver_.put(saved.key, nullptr);  // the keys get new numbers
        }
        if (saved.write_order > started_) {
            return;  // this process wrote the record, so the state has all that it holds
        }
        if (is_key) {
            found_keys.push_back(RetryKeys::read(saved.state()));
        } else if (saved.key.starts_with(displays_.prefix)) {
            merged |= merge_if_newer(displays_, saved);
        } else if (saved.key.starts_with(zones_.prefix)) {
            merged |= merge_if_newer(zones_, saved);
        }
    });
    unreadable_.clear();
    keys_.merge_and_save(std::move(found_keys));
    if (merged) {
        log::info("took saved records from a state file that was not there at the start");
        restore_held();
        if (on_records_merged) {
            on_records_merged();
        }
    }
    for_each_persisted([](auto& persisted) { persisted.save_again(); });
    file_problem_ = contents.problem;
    publish_status();
}

template <class Record>
bool State::merge_if_newer(RecordTable<Record>& table, const SavedRecord& saved) {
    const auto name = saved.key.substr(table.prefix.size());
    const auto known = table.entries.find(name);
    if (known != table.entries.end() && saved.write_order <= known->second.written) {
        return false;
    }
    Record found;
    read(saved.state(), saved.load_time, name, found);
    awaits_clock_ |= is_timed(found);
    if (known == table.entries.end()) {
        find_or_add(table, name)->edit() = std::move(found);
    } else {
        auto& persisted = *known->second.persisted;
        merge(persisted.edit(), found, persisted.parts_set);
    }
    table.entries[name].written = saved.write_order;
    return true;
}

template <class Record>
std::shared_ptr<Persisted<Record>> State::find_or_add(RecordTable<Record>& table,
                                                      const std::string& name) {
    static const auto empty = std::make_shared<const Record>();
    auto& entry = table.entries[name];
    if (!entry.persisted) {
        entry.persisted = std::make_shared<Persisted<Record>>(
            saver_, std::string(table.prefix) + name, empty, empty);
    }
    entry.last_used = clock_.wall();
    if (const auto& key = entry.persisted->key(); unreadable_.erase(key) > 0) {
        record_problem_ = {ProblemCode::state_damaged,
                           fmt::format("the saved record {} could not be read, so what it held is "
                                       "lost; the log has the cause",
                                       quote(key))};
        entry.persisted->save_again();
        publish_status();
    }
    return entry.persisted;
}

std::shared_ptr<Persisted<DisplayRecord>> State::display(const std::string& name) {
    return find_or_add(displays_, name);
}

std::shared_ptr<Persisted<ZoneRecord>> State::zone(const std::string& name) {
    return find_or_add(zones_, name);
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

void State::drop_outdated_notes(const InUse& display_in_use, const InUse& place_in_use) {
    for (const auto& [name, entry] : displays_.entries) {
        const auto& notes = entry.persisted->get().driver_notes;
        if (notes && !display_in_use(name) && place_in_use(notes->place)) {
            entry.persisted->edit().driver_notes = {};
        }
    }
}

void State::prune(const InUse& display_in_use, const InUse& zone_in_use) {
    // The gateway no longer watches the sign of an unused name, so it can't know what it shows.
    for (const auto& [name, entry] : displays_.entries) {
        if (entry.persisted->get().forwarded && !display_in_use(name)) {
            entry.persisted->edit().forwarded.reset();
        }
    }
    for (const auto& [name, entry] : zones_.entries) {
        if (const auto& record = entry.persisted->get();
            record.count && !record.doubt && !zone_in_use(name)) {
            entry.persisted->edit().doubt = {
                ProblemCode::cars_missed,
                "the zone has been out of the config, so it may have missed cars or corrections; "
                "give it its count with zone.set"};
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
    for_each_persisted([](auto& persisted) { persisted.save_if_changed(true); });
    saver_.check_disk();
    when_saved(std::move(callback));
}

StorageStatus State::status() const {
    if (!saver_.enabled()) {
        return {};
    }
    if (!failing()) {
        return {StorageStatus::State::ok, file_problem_.or_else(record_problem_)};
    }
    const bool damaged = file_problem_.is(ProblemCode::state_damaged);
    return {StorageStatus::State::failing,
            {ProblemCode::storage_failing,
             saver_.error() + (damaged ? "; " + file_problem_.message() : "")}};
}

void State::publish_status() {
    if (auto now = status(); now != published_) {
        published_ = std::move(now);
        events_.publish({}, StorageEvent{published_});
    }
}

}  // namespace signbus::site
