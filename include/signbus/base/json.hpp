#pragma once

#include "signbus/base/value.hpp"

namespace signbus {

constexpr std::size_t max_json_depth = 32;
constexpr std::size_t max_json_values = 50'000;

/// Throws Error with reason "bad_encoding", "bad_json" or "too_large".
Value parse_json(std::string_view text, std::size_t max_values = max_json_values);
/// Writes the value as JSON on one line.
std::string to_json(const Value& value);
/// Tells whether serialising or checking the value would hold up the event loop. The test itself is
/// quick.
bool is_large(const Value& value);

}  // namespace signbus
