#include "signbus/site/state/retry_keys.hpp"

#include <algorithm>
#include <span>

#include "signbus/base/scalars.hpp"

namespace signbus::site {

std::optional<int> RetryKeys::find(const std::string& zone, const std::string& key) const {
    const auto found = key.empty() ? deltas_.end() : deltas_.find(zone + '\n' + key);
    return found == deltas_.end() ? std::nullopt : std::optional(found->second);
}

void RetryKeys::add(const std::string& zone, const std::string& key, int delta) {
    add(zone + '\n' + key, delta);
}

void RetryKeys::add(std::string id, int delta) {
    const auto entry = std::make_shared<const Entry>(Entry{std::move(id), next_number_, delta});
    insert(entry);
    saver_.put(std::string(prefix) + std::to_string(entry->number % capacity), [entry](TimePoint) {
        const auto split = entry->id.find('\n');
        return Object{{"zone", entry->id.substr(0, split)},
                      {"key", entry->id.substr(split + 1)},
                      {"number", entry->number},
                      {"delta", entry->delta}};
    });
}

void RetryKeys::insert(std::shared_ptr<const Entry> entry) {
    const auto place = static_cast<std::size_t>(entry->number) % capacity;
    next_number_ = std::max(next_number_, entry->number + 1);
    ring_.resize(std::max(ring_.size(), place + 1));
    if (ring_[place]) {
        deltas_.erase(ring_[place]->id);
    }
    const bool fresh = deltas_.try_emplace(entry->id, entry->delta).second;
    ring_[place] = fresh ? std::move(entry) : nullptr;
}

RetryKeys::Entry RetryKeys::read(const Value& saved) {
    return {saved["zone"].text() + '\n' + saved["key"].text(),
            read_integer(saved["number"], 0, INT64_MAX / 2),
            static_cast<int>(read_integer(saved["delta"], INT32_MIN, INT32_MAX))};
}

void RetryKeys::restore(Entry entry) { insert(std::make_shared<const Entry>(std::move(entry))); }

void RetryKeys::merge_and_save(std::vector<Entry> found) {
    std::erase_if(found, [&](const Entry& entry) { return deltas_.contains(entry.id); });
    std::ranges::sort(found, {}, &Entry::number);
    const auto found_count = std::ssize(found);
    for (const auto& entry : ring_) {
        if (entry) {
            found.push_back(*entry);
        }
    }
    std::ranges::sort(std::span(found).subspan(found_count), {}, &Entry::number);
    deltas_.clear();
    ring_.clear();
    next_number_ = 0;
    for (auto& entry : found) {
        add(std::move(entry.id), entry.delta);
    }
}

}  // namespace signbus::site
