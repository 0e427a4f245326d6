#pragma once

#include <list>
#include <map>

#include "signbus/bus/device_state.hpp"

namespace signbus::bus {

/// Tells clients apart, so that each gets its share of the line.
using ClientId = std::uint64_t;
ClientId new_client_id();

/// A frame that must be sent exactly as it is, such as a forwarded request or a step of a command.
struct Job {
    ClientId client = 0;
    Request request;
    Urgency urgency = Urgency::content;
    std::function<void(const Result&)> done;

    // The bus fills in the members below.
    Ticket ticket = 0;
    TimePoint since{};
    int tries = 0;
};

/// The jobs that wait for one bus. Each client's jobs stay in order.
class JobQueue {
public:
    static constexpr std::size_t max_per_client = 128;
    static constexpr std::size_t max_total = 1024;
    using ByClient = std::map<ClientId, std::list<Job>>;

    bool has_room(ClientId client) const;
    void push(Job job, TimePoint now);
    /// Puts a job back at the front of its client's queue, for a retry.
    void push_front(Job job);
    /// Removes a job and returns it. The client's other jobs then count as waiting since `now`, so
    /// other clients go first.
    Job take(const Job& job, TimePoint now);
    std::list<Job> take_all();
    void drop(ClientId client);

    const ByClient& by_client() const { return clients_; }
    std::size_t size() const { return size_; }

private:
    ByClient clients_;
    std::size_t size_ = 0;
    Ticket last_ticket_ = 0;
};

}  // namespace signbus::bus
