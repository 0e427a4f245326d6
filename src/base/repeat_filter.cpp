#include "signbus/base/repeat_filter.hpp"

#include <algorithm>
#include <utility>

#include <fmt/core.h>

namespace signbus::log {

bool RepeatFilter::admit(const char* kind, const std::string& message) {
    Kind& counts = kinds_[kind];
    if (counts.admitted < max_of_a_kind && ++counts.seen[message] <= max_same) {
        ++counts.admitted;
        return true;
    }
    ++counts.held_back;
    counts.last_held_back = message;
    return false;
}

bool RepeatFilter::is_first(const std::string& who, const std::string& subject) {
    if (subjects_.size() >= max_actors && !subjects_.contains(who)) {
        return false;
    }
    auto& known = subjects_[who];
    const auto hash = std::hash<std::string>{}(subject);
    if (known.size() >= max_subjects || std::ranges::count(known, hash) > 0) {
        return false;
    }
    known.push_back(hash);
    return true;
}

std::vector<std::string> RepeatFilter::end_window(TimePoint now) {
    std::vector<std::string> lines;
    if (now >= window_end_) {
        window_end_ = now + window;
        subjects_.clear();
        for (const auto& [kind, counts] : std::exchange(kinds_, {})) {
            if (counts.held_back > 0) {
                lines.push_back(fmt::format("{} repeats were not logged, the last being: {}",
                                            counts.held_back, counts.last_held_back));
            }
        }
    }
    return lines;
}

}  // namespace signbus::log
