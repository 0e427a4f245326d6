#include "signbus/api/http/throttle.hpp"

#include <algorithm>

#include "signbus/base/error.hpp"

namespace signbus::api {

TimePoint TokenThrottle::answer_time(const std::string& address, const TokenDigest& digest,
                                     bool is_right, TimePoint now) {
    if (const auto known = passed_.find({address, digest}); is_right && known != passed_.end()) {
        return std::max(now, known->second);
    }
    std::erase_if(free_at_, [&](const auto& entry) { return entry.second <= now; });
    const bool has_room = free_at_.size() < max_addresses || free_at_.contains(address);
    auto& free_at = free_at_.try_emplace(has_room ? address : "", now).first->second;
    if (free_at - now > longest_wait) {
        throw Error(Reason::too_many_tries,
                    "too many wrong tokens have come from this address; try again in 10 s");
    }
    if (!is_right) {
        return free_at += penalty;
    }
    if (passed_.size() >= max_addresses) {
        passed_.erase(std::ranges::min_element(passed_, {}, [](auto& one) { return one.second; }));
    }
    return passed_[{address, digest}] = free_at;
}

}  // namespace signbus::api
