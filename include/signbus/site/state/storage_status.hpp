#pragma once

#include "signbus/base/problem.hpp"

namespace signbus::site {

struct StorageStatus {
    enum class State { off, ok, failing };
    State state = State::off;
    /// While the state is `failing`, the code is `storage_failing`. While the state is `ok`, the
    /// code can be `state_damaged` or `state_not_kept`.
    Problem problem;

    bool operator==(const StorageStatus&) const = default;
};

}  // namespace signbus::site
