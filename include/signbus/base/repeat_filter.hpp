#pragma once

#include <vector>

#include "signbus/base/clock.hpp"

namespace signbus::log {

/// Keeps a repeating fault, or a repeating client, from filling the flash memory with log lines.
class RepeatFilter {
public:
    static constexpr Duration window = 10min;
    static constexpr int max_same = 5;
    static constexpr int max_of_a_kind = 300;
    static constexpr std::size_t max_actors = 512;
    static constexpr std::size_t max_subjects = 1024;

    /// Counts the message, and tells whether it may be logged.
    bool admit(const char* kind, const std::string& message);
    /// Tells whether `who` acts on `subject` for the first time in this window. Each actor has its
    /// own limit of subjects.
    bool is_first(const std::string& who, const std::string& subject);
    /// If the window has ended, this starts the next window and returns lines that say what was
    /// suppressed.
    std::vector<std::string> end_window(TimePoint now);

private:
    struct Kind {
        int admitted = 0;
        int held_back = 0;
        std::string last_held_back;
        std::map<std::string, int> seen;
    };

    std::map<const char*, Kind> kinds_;
    /// The hashes of the subjects that each actor has acted on.
    std::map<std::string, std::vector<std::size_t>> subjects_;
    TimePoint window_end_{};
};

}  // namespace signbus::log
