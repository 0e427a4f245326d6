#pragma once

#include "signbus/base/clock.hpp"

namespace signbus::ports {

/// Tells two converters that dial in to one bus from one converter that redials.
///
/// In both cases, a new connection replaces one that is still open. Addresses prove nothing,
/// because a modem's address changes, and several modems may share the address of their carrier.
/// But a converter that has redialled no longer uses its old connection. So the port holds a
/// replaced connection for a while, and then hangs up. A second converter responds to the hang-up,
/// and dials in again. That sequence is a "comeback", and two comebacks prove a duplicate.
class DuplicateDetector {
public:
    /// A response that comes later than this after the hang-up does not count.
    static constexpr Duration response_limit = 2s;

    /// How long the port must have had no call before it hangs up on a replaced connection.
    Duration hold_time(TimePoint now) const;

    /// A new connection has replaced one that was open.
    void replaced(TimePoint now);
    /// The port has hung up on a replaced connection.
    void hung_up() { replaced_since_hang_up_ = false; }
    /// The far end of that connection has responded to the hang-up.
    void responded(TimePoint now);

    /// The bus has two converters until this time, unless a further comeback extends the time.
    TimePoint duplicate_until() const { return duplicate_until_; }

private:
    void count_comeback(TimePoint now);

    bool replaced_since_hang_up_ = false;
    std::optional<TimePoint> responded_at_;
    std::optional<TimePoint> last_comeback_;
    TimePoint duplicate_until_{};
};

}  // namespace signbus::ports
