#include "signbus/bus/job_queue.hpp"

#include <algorithm>
#include <list>

namespace signbus::bus {

ClientId new_client_id() {
    static ClientId last = 0;
    return ++last;
}

bool JobQueue::has_room(ClientId client) const {
    const auto jobs = clients_.find(client);
    return size_ < max_total && (jobs == clients_.end() || jobs->second.size() < max_per_client);
}

void JobQueue::push(Job job, TimePoint now) {
    job.ticket = ++last_ticket_;
    job.since = now;
    ++size_;
    auto& jobs = clients_[job.client];
    jobs.push_back(std::move(job));
}

void JobQueue::push_front(Job job) {
    ++size_;
    auto& jobs = clients_[job.client];
    jobs.push_front(std::move(job));
}

Job JobQueue::take(const Job& job, TimePoint now) {
    auto& jobs = clients_.at(job.client);
    const auto place = std::ranges::find(jobs, job.ticket, &Job::ticket);
    Job taken = std::move(*place);
    jobs.erase(place);
    --size_;
    for (auto& other : jobs) {
        other.since = now;
    }
    if (jobs.empty()) {
        clients_.erase(taken.client);
    }
    return taken;
}

std::list<Job> JobQueue::take_all() {
    std::list<Job> all;
    for (auto& [client, jobs] : clients_) {
        all.splice(all.end(), jobs);
    }
    clients_.clear();
    size_ = 0;
    return all;
}

void JobQueue::drop(ClientId client) {
    if (const auto jobs = clients_.extract(client)) {
        size_ -= jobs.mapped().size();
    }
}

}  // namespace signbus::bus
