#pragma once

#include <cstdint>
#include <map>
#include <string>
#include <vector>

#include "signbus/base/problem.hpp"

namespace signbus::site {

/// One write to a zone's register pair of a sequence number and a change.
struct PairWrite {
    /// 0 for the pair at the zone's own slot, and on through its `adjust_slots`.
    int pair = 0;
    int sequence = 0;
    /// Tells apart clients that have one name.
    std::uint64_t connection = 0;
};

/// Notices two clients that take turns at one pair. Each then makes the other's repeated change
/// look new, and the count drifts.
class PairWriters {
public:
    /// True if this write is the one that gives them away.
    bool note(const PairWrite& write, const std::string& client);
    /// A count has put the drift right.
    void clear() { *this = {}; }

    /// Empty, or both names.
    const std::vector<std::string>& conflict() const { return conflict_; }
    Problem problem() const;

private:
    struct ClientWrite {
        std::string client;
        PairWrite write;
    };
    struct LastWrites {
        ClientWrite last;
        /// Of another connection.
        ClientWrite before;
    };

    std::map<int, LastWrites> pairs_;
    std::vector<std::string> conflict_;
};

}  // namespace signbus::site
