#pragma once

#include <string>

#include <fmt/core.h>

namespace signbus::log {

enum class Level { debug, info, warning, error };

/// Names who did something, and to what. The first log line for each such pair is never suppressed
/// as a repeat.
struct AuditKey {
    std::string who;
    std::string subject;
};

/// Starts logging to standard error, in the journal's format if standard error leads to the
/// journal. Nothing is logged before this call.
void start(Level level);
/// Logs one line, unless the line has been repeated too often. Control characters are escaped.
/// `kind` must be the same pointer for all messages from one place in the code.
void write(Level level, const char* kind, const std::string& message,
           const AuditKey* audit_key = nullptr);
bool enabled(Level level);
/// Prints a message at once and with no time stamp, even before `start`. It is for the reasons why
/// a program does not start.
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
