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
    judge_held();
}

void State::load(const std::string& key, const Value& saved, const Disk::Contents& contents) {
    const auto& stamp = saved["saved"];
    const bool same_boot = !contents.boot.empty() && stamp["boot"].text() == contents.boot;
    const auto wall = from_epoch_ms(stamp["wall_ms"].integer());
    const auto elapsed =
        clock_.now() - TimePoint(std::chrono::milliseconds(stamp["uptime_ms"].integer()));
    const bool dated = wall >= earliest_true_time && !stamp["unsynchronised"].is_true();
    const Moment moment{clock_.now(),
                        same_boot && elapsed >= 0s ? std::optional(elapsed) : std::nullopt,
                        dated ? std::optional(wall) : std::nullopt};
    if (key.starts_with(displays_.prefix)) {
        load(displays_, key, saved["state"], moment, wall);
    } else if (key.starts_with(zones_.prefix)) {
        load(zones_, key, saved["state"], moment, wall);
    } else if (key.starts_with(RetryKeys::prefix)) {
        keys_.restore(saved["state"]);
    }
}

template <class Record>
void State::load(Shelf<Record>& shelf, const std::string& key, const Value& saved,
                 const Moment& moment, WallTime written) {
    const auto name = key.substr(shelf.prefix.size());
    const auto record = std::make_shared<Record>();
    // What was left out must go from the disk too, or a later start might bring it back.
    const bool whole = read(saved, moment, name, *record);
    const auto kept = std::make_shared<Kept<Record>>(saver_, key, record, whole ? record : nullptr);
    kept->compare(false);
    awaits_clock_ |= is_timed(*record) && !(moment.elapsed && moment.written);
    shelf.entries[name] = {kept, written};
}

template <class Record>
std::shared_ptr<Kept<Record>> State::take(Shelf<Record>& shelf, const std::string& name) {
    static const auto empty = std::make_shared<const Record>();
    auto& [kept, last_used] = shelf.entries[name];
    if (!kept) {
        kept =
            std::make_shared<Kept<Record>>(saver_, std::string(shelf.prefix) + name, empty, empty);
    }
    last_used = clock_.wall();
    return kept;
}

std::shared_ptr<Kept<DisplayRecord>> State::display(const std::string& name) {
    return take(displays_, name);
}

std::shared_ptr<Kept<ZoneRecord>> State::zone(const std::string& name) {
    return take(zones_, name);
}

void State::find_used_places() {
    used_places_.clear();
    for (const auto& [name, entry] : displays_.entries) {
        if (const auto& record = entry.kept->get(); record.used) {
            note_used(record.place);
        }
    }
}

template <class Record>
void State::prune(Shelf<Record>& shelf) {
    const auto now = clock_.wall();
    std::vector<decltype(shelf.entries.begin())> unused;
    for (auto entry = shelf.entries.begin(); entry != shelf.entries.end(); ++entry) {
        if (entry->second.kept.use_count() == 1) {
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
        saver_.put(entry->second.kept->key(), nullptr);
        shelf.entries.erase(entry);
    }
}

void State::prune() {
    // Nobody watches that sign under this name any more.
    for (const auto& [name, entry] : displays_.entries) {
        if (entry.kept.use_count() == 1 && entry.kept->get().forwarded) {
            entry.kept->edit().forwarded.reset();
        }
    }
    prune(displays_);
    prune(zones_);
    if (used_places_.size() > 4 * max_unused) {
        find_used_places();
    }
}

template <class Record>
void State::judge_held(Shelf<Record>& shelf, WallTime wall) {
    for (const auto& [name, entry] : shelf.entries) {
        if (is_timed(entry.kept->get())) {
            judge(entry.kept->rewrite(), clock_.now(), wall);
        }
    }
}

bool State::judge_held() {
    const auto wall = clock_.true_time();
    if (!wall || !std::exchange(awaits_clock_, false)) {
        return false;
    }
    judge_held(displays_, *wall);
    judge_held(zones_, *wall);
    return true;
}

void State::save_exactly(Saved callback) {
    for (const auto& [name, entry] : displays_.entries) {
        entry.kept->compare(true);
    }
    for (const auto& [name, entry] : zones_.entries) {
        entry.kept->compare(true);
    }
    when_saved(std::move(callback));
}

Value State::describe() const {
    const char* state = !saver_.enabled() ? "off" : (failing() ? "failing" : "ok");
    return Object{{"state", state}, {"problem", or_null(failing() ? saver_.error() : notice_)}};
}

}  // namespace signbus::site
