#pragma once

#include <string>

#include <fmt/core.h>

namespace signbus::log {

enum class Level { debug, info, warning, error };

/// Who did something, and to what. The first line for each pair is never held back as a repeat.
struct AuditKey {
    std::string who;
    std::string subject;
};

/// Logs go to standard error, in the journal's form if that is where it leads. Until this is
/// called there are none.
void start(Level level);
/// One line, unless it has been repeated too often. Control characters in it are escaped.
/// `kind` is the same for all messages from one place.
void write(Level level, const char* kind, const std::string& message,
           const AuditKey* audit_key = nullptr);
bool enabled(Level level);
/// For why a program doesn't start: at once, with no time stamp, and with or without `start`.
void print(Level level, std::string_view message);

template <class... Args>
void at(Level level, fmt::format_string<Args...> format, Args&&... args) {
    write(level, fmt::string_view(format).data(), fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
void audit(const AuditKey& audit_key, fmt::format_string<Args...> format, Args&&... args) {
    write(Level::info, fmt::string_view(format).data(),
          fmt::format(format, std::forward<Args>(args)...), &audit_key);
}

template <class... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
    at(Level::info, format, std::forward<Args>(args)...);
}

template <class... Args>
void warning(fmt::format_string<Args...> format, Args&&... args) {
    at(Level::warning, format, std::forward<Args>(args)...);
}

template <class... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
    at(Level::error, format, std::forward<Args>(args)...);
}

}  // namespace signbus::log
