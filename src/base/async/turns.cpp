#include "signbus/base/async/turns.hpp"

#include <algorithm>

namespace signbus {

Turns::Job::~Job() {
    leave_queue();
    std::ranges::replace(turns_.running_, this, nullptr);
}

void Turns::Job::leave_queue() {
    if (place_) {
        turns_.queue(kind_).erase(*place_);
        place_.reset();
    }
}

void Turns::Job::request() {
    if (!waiting() && turns_.has_time()) {
        run();
    } else {
        defer();
    }
}

void Turns::Job::defer() {
    if (!waiting()) {
        auto& queue = turns_.queue(kind_);
        place_ = queue.insert(queue.end(), this);
        turns_.timer_.set_by(turns_.clock_.now() + turns_.pace_.rest);
    }
}

void Turns::Job::run() {
    if (std::ranges::count(turns_.running_, this) > 0) {
        defer();
        return;
    }
    leave_queue();

    struct Running {
        Turns& turns;
        ~Running() {
            turns.running_.pop_back();
            if (turns.running_.empty()) {
                turns.spent_ += turns.clock_.now() - turns.running_since_;
            }
        }
    };
    if (turns_.running_.empty()) {
        turns_.running_since_ = turns_.clock_.now();
    }
    turns_.running_.push_back(this);
    const Running running{turns_};
    const auto action = action_;  // the job may not outlive the call
    action();
}

bool Turns::has_time() const {
    return spent_ + (running_.empty() ? Duration{} : clock_.now() - running_since_) < pace_.slice;
}

void Turns::run_aside(Work work) {
    if (thread_) {
        thread_(std::move(work));
    } else if (const auto then = work()) {
        then();
    }
}

void Turns::serve() {
    // Set first, so that a job that throws strands no other.
    timer_.set_after(pace_.rest);
    // One kind in each turn, so that I/O comes between.
    serves_clients_ =
        queue(Job::Kind::site).empty() || (!serves_clients_ && !queue(Job::Kind::client).empty());
    auto& jobs = queue(serves_clients_ ? Job::Kind::client : Job::Kind::site);
    spent_ = {};
    for (auto left = jobs.size(); left > 0 && !jobs.empty(); left = has_time() ? left - 1 : 0) {
        const bool newest = !serves_clients_ && newest_next_;
        newest_next_ = serves_clients_ ? newest_next_ : !newest;
        (newest ? jobs.back() : jobs.front())->run();
    }
    spent_ = {};
    // Set anew, so that it comes after whatever has fallen due meanwhile.
    const bool idle = queue(Job::Kind::client).empty() && queue(Job::Kind::site).empty();
    timer_.set(idle ? never : clock_.now() + pace_.rest);
}

}  // namespace signbus
