#include "signbus/base/async/time_slicer.hpp"

#include <algorithm>

namespace signbus {

TimeSlicer::Job::~Job() {
    cancel();
    std::ranges::replace(slicer_.running_, this, nullptr);
}

void TimeSlicer::Job::cancel() {
    if (place_) {
        slicer_.queue(kind_).erase(*place_);
        place_.reset();
    }
}

void TimeSlicer::Job::request() {
    if (!waiting() && slicer_.has_time()) {
        run();
    } else {
        defer();
    }
}

void TimeSlicer::Job::defer() {
    if (!waiting()) {
        auto& queue = slicer_.queue(kind_);
        place_ = queue.insert(queue.end(), this);
        slicer_.timer_.set_by(slicer_.clock_.now() + slicer_.pace_.rest);
    }
}

void TimeSlicer::Job::run() {
    if (std::ranges::count(slicer_.running_, this) > 0) {
        defer();
        return;
    }
    cancel();

    struct Running {
        TimeSlicer& slicer;
        ~Running() {
            slicer.running_.pop_back();
            if (slicer.running_.empty()) {
                slicer.spent_ += slicer.clock_.now() - slicer.running_since_;
            }
        }
    };
    if (slicer_.running_.empty()) {
        slicer_.running_since_ = slicer_.clock_.now();
    }
    slicer_.running_.push_back(this);
    const Running running{slicer_};
    // The action is copied, because it may destroy its job.
    const auto action = action_;
    action();
}

bool TimeSlicer::has_time() const {
    return spent_ + (running_.empty() ? Duration{} : clock_.now() - running_since_) < pace_.slice;
}

void TimeSlicer::run_in_background(Work work) {
    if (thread_) {
        thread_(std::move(work));
    } else if (const auto then = work()) {
        then();
    }
}

void TimeSlicer::serve() {
    // The timer is set first, so that the other jobs still run if a job throws.
    timer_.set_after(pace_.rest);
    // Each slice serves only one kind of job, so that I/O is served between the kinds.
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
    // The timer is set again, so that it fires after every timer that has become due meanwhile.
    const bool idle = queue(Job::Kind::client).empty() && queue(Job::Kind::site).empty();
    timer_.set(idle ? never : clock_.now() + pace_.rest);
}

}  // namespace signbus
