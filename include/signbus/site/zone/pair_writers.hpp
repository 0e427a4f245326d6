#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "signbus/base/problem.hpp"

namespace signbus::site {

/// One write to a zone's register pair of a sequence number and a change.
struct PairWrite {
    /// 0 is the pair at the zone's own slot. The pairs at its `adjust_slots` count from 1.
    int pair = 0;
    int sequence = 0;
    /// Tells apart clients that have the same name.
    std::uint64_t connection = 0;
};

/// Notices two clients that write to the same pair. Each client then makes the other's repeated
/// change look new, and the count drifts.
class PairWriters {
public:
    /// Gives true if this write is the first to reveal two clients.
    bool note(const PairWrite& write, const std::string& client);
    /// Called when a client sets the count, which corrects the drift.
    void clear() { *this = {}; }

    /// The names of the two clients. It is empty if there is no conflict.
    const std::vector<std::string>& conflict() const { return conflict_; }
    Problem problem() const;

private:
    struct ClientWrite {
        std::string client;
        PairWrite write;
    };
    struct LastWrites {
        ClientWrite last;
        /// The last write from another connection.
        ClientWrite before;
    };

    std::map<int, LastWrites> pairs_;
    std::vector<std::string> conflict_;
};

}  // namespace signbus::site
