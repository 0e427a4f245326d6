#pragma once

#include "signbus/api/inbound/rule.hpp"

// These read single values as other people's systems write them. The readers throw Error.
namespace signbus::api {

/// Letter case and outer spaces do not matter. `true` is the same as 1, and `false` as 0.
bool is_one_of(const Value& value, const Texts& words);
std::int64_t read_count(const Value& value);
std::uint64_t read_total(const Value& value);
bool read_taken(const Value& value);
site::Quality read_quality(const Value& value);
/// The value as text. It must not be empty.
std::string read_key(const Value& value);
std::string read_bay_id(const Value& value);

}  // namespace signbus::api
