#pragma once

#include <deque>

#include "signbus/base/async/time_slicer.hpp"
#include "signbus/net/session.hpp"

namespace signbus::api {

/// Writes one client's lines in order. Notifications are written in time slices, so that an event
/// with many subscribers does not hold up the loop.
class Outbox {
public:
    static constexpr std::size_t max_event_backlog = 4 * 1024 * 1024;

    Outbox(TimeSlicer& slicer, net::Peer& peer)
        : peer_(peer), flush_(slicer, TimeSlicer::Job::Kind::client, [this] {
              peer_.guard([this] { flush(); });
          }) {}

    void send_line(std::vector<std::string> parts);
    /// `method` is a string literal. A client that is too far behind is dropped.
    void notify(std::string_view method, std::shared_ptr<const std::string> params);

private:
    void flush();

    net::Peer& peer_;
    std::deque<std::pair<std::string_view, std::shared_ptr<const std::string>>> waiting_;
    std::size_t waiting_bytes_ = 0;
    TimeSlicer::Job flush_;
};

}  // namespace signbus::api
