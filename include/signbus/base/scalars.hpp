#pragma once

#include "signbus/base/bytes.hpp"
#include "signbus/base/clock.hpp"
#include "signbus/base/text.hpp"
#include "signbus/base/value.hpp"

// Readers for single values as people write them. Each throws Error, with a message that reads on
// from the name of the field: `digits` "must be a whole number from 1 to 6, not 9".
namespace signbus {

/// Takes 42, 42.0, "42" and "0x2A". Leading zeros never mean octal.
std::int64_t read_integer(const Value& value, std::int64_t min, std::int64_t max);
double read_number(const Value& value, double min, double max);
/// Takes true and false, also as yes, no, on and off.
bool read_flag(const Value& value);
std::string read_text(const Value& value);
/// Up to 96 bytes, with no control characters.
std::string read_name(const Value& value);
/// "AA 01"
Bytes read_hex(const Value& value);
/// A number with a unit: us, ms, s, min, h or d. Only 0 needs none.
Duration read_duration(const Value& value, Duration min, Duration max);
/// The index of the name, in any letter case.
std::size_t read_choice(const Value& value, const Names& names);
const List& read_list(const Value& value, std::size_t max_size);

/// A value for a message.
std::string describe(const Value& value);
/// "200ms", "5s", "10min": as the config writes it.
std::string describe(Duration duration);

}  // namespace signbus
