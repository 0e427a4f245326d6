#pragma once

#include <gmock/gmock.h>

#include "signbus/base/json.hpp"
#include "support/rig.hpp"

namespace signbus {

/// Lets GoogleTest print a Value.
inline void PrintTo(const Value& value, std::ostream* out) { *out << to_json(value); }

namespace test {

using ::testing::AllOf;
using ::testing::Contains;
using ::testing::Each;
using ::testing::ElementsAre;
using ::testing::HasSubstr;
using ::testing::IsEmpty;
using ::testing::Not;
using ::testing::SizeIs;
using ::testing::StartsWith;

/// At 9600 8N1: a 13-byte write, its 8-byte reply and two silences of 3.5 characters.
constexpr Duration one_write = 29'167us;

inline std::string reason(const Value& error) { return error["data"]["reason"].text(); }

}  // namespace test
}  // namespace signbus
