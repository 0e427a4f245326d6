#include "signbus/site/state/retry_keys.hpp"

namespace signbus::site {

std::optional<int> RetryKeys::find(const std::string& zone, const std::string& key) const {
    const auto found = key.empty() ? deltas_.end() : deltas_.find(zone + '\n' + key);
    return found == deltas_.end() ? std::nullopt : std::optional(found->second);
}

void RetryKeys::add(const std::string& zone, const std::string& key, int delta) {
    const auto entry = std::make_shared<const Entry>(Entry{zone + '\n' + key, next_number_, delta});
    put(entry);
    saver_.put(std::string(prefix) + std::to_string(entry->number % capacity), [entry](TimePoint) {
        const auto split = entry->id.find('\n');
        return Object{{"zone", entry->id.substr(0, split)},
                      {"key", entry->id.substr(split + 1)},
                      {"number", entry->number},
                      {"delta", entry->delta}};
    });
}

void RetryKeys::put(std::shared_ptr<const Entry> entry) {
    const auto place = static_cast<std::size_t>(entry->number) % capacity;
    next_number_ = std::max(next_number_, entry->number + 1);
    ring_.resize(std::max(ring_.size(), place + 1));
    if (ring_[place]) {
        deltas_.erase(ring_[place]->id);
    }
    const bool fresh = deltas_.try_emplace(entry->id, entry->delta).second;
    ring_[place] = fresh ? std::move(entry) : nullptr;
}

void RetryKeys::restore(const Value& saved) {
    put(std::make_shared<const Entry>(Entry{saved["zone"].text() + '\n' + saved["key"].text(),
                                            saved["number"].integer(),
                                            static_cast<int>(saved["delta"].integer())}));
}

}  // namespace signbus::site
