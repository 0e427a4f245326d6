#include "signbus/site/retry_keys.hpp"

#include <fmt/core.h>

namespace signbus::site {

std::optional<int> RetryKeys::find(const std::string& zone, const std::string& key) const {
    const auto found = by_key_.find({zone, key});
    return found == by_key_.end() ? std::nullopt : std::optional(found->second.delta);
}

void RetryKeys::add(const std::string& zone, const std::string& key, int delta) {
    const auto number = next_number_;
    saver_.put(fmt::format("{}{}", prefix, put(zone, key, {number, delta})), [=](TimePoint) {
        return Object{{"zone", zone}, {"key", key}, {"number", number}, {"delta", delta}};
    });
}

std::size_t RetryKeys::put(const std::string& zone, const std::string& key, Entry entry) {
    const auto place = static_cast<std::size_t>(entry.number) % capacity;
    if (const auto old = by_place_.extract(place)) {
        by_key_.erase(old.mapped());
    }
    if (const auto [where, fresh] = by_key_.try_emplace({zone, key}, entry); fresh) {
        by_place_[place] = where;
    }
    next_number_ = std::max(next_number_, entry.number + 1);
    return place;
}

void RetryKeys::restore(const Value& saved) {
    put(saved["zone"].text(), saved["key"].text(),
        {saved["number"].integer(), static_cast<int>(saved["delta"].integer())});
}

}  // namespace signbus::site
