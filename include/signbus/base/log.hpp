#pragma once

#include <string>

#include <fmt/core.h>

namespace signbus::log {

enum class Level { debug, info, warning, error, off };

/// Logs go to standard error. Until this is called there are none.
void start(Level level);
/// One line; control characters in it are escaped.
void write(Level level, const std::string& message);

template <class... Args>
void info(fmt::format_string<Args...> format, Args&&... args) {
    write(Level::info, fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
void warning(fmt::format_string<Args...> format, Args&&... args) {
    write(Level::warning, fmt::format(format, std::forward<Args>(args)...));
}

template <class... Args>
void error(fmt::format_string<Args...> format, Args&&... args) {
    write(Level::error, fmt::format(format, std::forward<Args>(args)...));
}

}  // namespace signbus::log
