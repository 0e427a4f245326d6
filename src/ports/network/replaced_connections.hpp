#pragma once

#include <list>

#include "signbus/base/descriptor.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/ports/network/duplicate_detector.hpp"

namespace signbus::ports {

/// Holds the connections of a listen:// port that newer calls have replaced. It hangs up on them
/// one at a time, and tells a DuplicateDetector what happens. It sends no data on them.
class ReplacedConnections {
public:
    /// `responded` is called after the detector has been told of a response to a hang-up.
    ReplacedConnections(net::Loop& loop, DuplicateDetector& detector,
                        std::function<void()> responded)
        : loop_(loop), detector_(detector), responded_(std::move(responded)) {}

    void add(Descriptor socket);

private:
    struct Connection {
        Connection(net::Loop& loop, Descriptor held)
            : socket(std::move(held)), watch(loop, socket.get()) {}
        Descriptor socket;
        net::Watch watch;
    };
    using Connections = std::list<Connection>;

    void discard_input(Connections::iterator connection);
    void hang_up_on_oldest();

    net::Loop& loop_;
    DuplicateDetector& detector_;
    std::function<void()> responded_;
    /// The oldest connection is first.
    Connections held_;
    /// This list holds the one connection whose response is awaited, if there is one.
    Connections closing_;
    Timer hang_up_{loop_, [this] { hang_up_on_oldest(); }};
    Timer response_limit_{loop_, [this] { closing_.clear(); }};
};

}  // namespace signbus::ports
