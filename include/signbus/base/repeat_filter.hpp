#pragma once

#include <vector>

#include "signbus/base/clock.hpp"

namespace signbus::log {

/// Keeps a fault that repeats, or a client that does, from filling the flash with log lines.
class RepeatFilter {
public:
    static constexpr Duration window = 10min;
    static constexpr int max_same = 5;
    static constexpr int max_of_a_kind = 300;
    static constexpr std::size_t max_actors = 512;
    static constexpr std::size_t max_subjects = 1024;

    /// Whether the message may be logged.
    bool admit(const char* kind, const std::string& message);
    /// Whether this is the first that `who` does to `subject`. Each has an allowance of its own.
    bool is_first(const std::string& who, const std::string& subject);
    /// If a window has ended: lines that say what was held back in it.
    std::vector<std::string> end_window(TimePoint now);

private:
    struct Kind {
        int admitted = 0;
        int held_back = 0;
        std::string last_held_back;
        std::map<std::string, int> seen;
    };

    std::map<const char*, Kind> kinds_;
    /// By actor: hashes.
    std::map<std::string, std::vector<std::size_t>> subjects_;
    TimePoint window_end_{};
};

}  // namespace signbus::log
