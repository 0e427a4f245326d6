#pragma once

#include <deque>
#include <functional>

#include "signbus/base/bytes.hpp"
#include "signbus/base/clock.hpp"

namespace signbus::sim {

/// One direction of a link that can stall. Bytes pass at once, unless the link is stalled or
/// earlier bytes still wait.
class Backlog {
public:
    /// Passes bytes on, and gives the time that the next waiting bytes must leave for them.
    using Deliver = std::function<Duration(ByteView)>;

    Backlog(Clock& clock, Deliver deliver) : clock_(clock), deliver_(std::move(deliver)) {}

    void stall(Duration duration) { timer_.set_after(duration); }
    void pass(ByteView bytes);

private:
    void deliver_next();

    Clock& clock_;
    Deliver deliver_;
    std::deque<Bytes> waiting_;
    Timer timer_{clock_, [this] { deliver_next(); }};
};

}  // namespace signbus::sim
