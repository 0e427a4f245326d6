#pragma once

#include "signbus/site/state/records.hpp"

namespace signbus::site {

/// One row of the state file, with the time of its write worked out.
struct SavedRecord {
    /// `boot` names the present boot. Throws Error if the text is wrong.
    SavedRecord(std::string record_key, std::string_view text, const std::string& boot,
                TimePoint now);

    const Value& state() const { return value["state"]; }

    std::string key;
    Value value;
    LoadTime load_time;
    /// By the wall clock, whether that was trusted or not.
    WallTime written;
    /// See `State::WriteOrder`.
    std::pair<bool, std::int64_t> write_order;
};

}  // namespace signbus::site
