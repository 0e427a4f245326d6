#pragma once

#include <stdexcept>
#include <string>

#include <fmt/core.h>

namespace signbus {

/// A refusal meant for the user: a message that names the cause, and a stable word for programs.
class Error : public std::runtime_error {
public:
    /// `reason` is a string literal; docs/json-api.md lists them.
    template <class... Args>
    Error(const char* reason, fmt::format_string<Args...> format, Args&&... args)
        : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)), reason_(reason) {}

    const char* reason() const { return reason_; }

private:
    const char* reason_;
};

/// The text for `errno`.
std::string system_error_text();

}  // namespace signbus
