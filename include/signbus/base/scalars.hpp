#pragma once

#include "signbus/base/bytes.hpp"
#include "signbus/base/clock.hpp"
#include "signbus/base/text.hpp"
#include "signbus/base/value.hpp"

// These functions read single values as people write them. Each throws Error with a message that
// continues after the name of the field, as in: `digits` "must be a whole number from 1 to 6, not
// 9".
namespace signbus {

/// Takes 42, 42.0, "42" and "0x2A". Leading zeros never mean octal.
std::int64_t read_integer(const Value& value, std::int64_t min, std::int64_t max);
double read_number(const Value& value, double min, double max);
/// Takes true and false, also as yes, no, on and off.
bool read_flag(const Value& value);
std::string read_text(const Value& value);
/// Reads a name of up to 96 bytes, with no control characters.
std::string read_name(const Value& value);
/// Reads bytes that are written as "AA 01".
Bytes read_hex(const Value& value);
/// Reads a number with one of the units us, ms, s, min, h and d. Only 0 needs no unit.
Duration read_duration(const Value& value, Duration min, Duration max);
/// Returns the index of the value among the names. Letter case does not matter.
std::size_t read_choice(const Value& value, const Names& names);
const List& read_list(const Value& value, std::size_t max_size);

/// Formats a value for a message.
std::string describe(const Value& value);
/// Formats a duration as the config writes it, such as "200ms", "5s" or "10min".
std::string describe(Duration duration);

}  // namespace signbus
