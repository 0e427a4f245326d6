#pragma once

#include <array>
#include <list>
#include <optional>
#include <vector>

#include "signbus/base/clock.hpp"

namespace signbus {

/// Divides the event loop's time among jobs that can wait. A frame that is due, or a register read,
/// then never waits for more than a few slices.
class TimeSlicer {
public:
    /// A function that runs on a background thread. It returns the function that is then to run on
    /// the event loop.
    using Work = std::function<std::function<void()>()>;

    struct Pace {
        /// After this much work on jobs, timers and I/O are served.
        Duration slice = 2ms;
        /// The time between two slices. A test sets this and a `slice` of 0 to interleave jobs as
        /// finely as possible.
        Duration rest{};
    };

    /// An action that runs only once, however often it is requested while it waits. The action may
    /// destroy its job.
    class Job {
    public:
        /// The two kinds of job get equal time. Clients' jobs run in order. Among the site's small
        /// jobs, the oldest and the newest alternate, so that one change need not wait behind
        /// thousands.
        enum class Kind { client, site };

        Job(TimeSlicer& slicer, Kind kind, std::function<void()> action)
            : slicer_(slicer), kind_(kind), action_(std::move(action)) {}
        Job(const Job&) = delete;
        Job& operator=(const Job&) = delete;
        ~Job();

        /// Runs the action at once if the current slice has time left, and else queues the job.
        void request();
        /// Queues the job. The action never runs inside this call.
        void defer();
        /// Runs the action at once. If the action is already running, this queues the job instead.
        void run();
        /// Removes the job from the queue, if it is queued.
        void cancel();
        bool waiting() const { return place_.has_value(); }

    private:
        TimeSlicer& slicer_;
        Kind kind_;
        std::function<void()> action_;
        std::optional<std::list<Job*>::iterator> place_;
    };

    /// `thread` passes work to a background thread. If `thread` is null, background work runs at
    /// once on the calling thread.
    TimeSlicer(Clock& clock, std::function<void(Work)> thread, Pace pace)
        : clock_(clock), thread_(std::move(thread)), pace_(pace) {}

    Clock& clock() const { return clock_; }
    /// Returns false once the current slice is used up.
    bool has_time() const;
    /// Runs the work on a background thread, perhaps at the same time as other work. The work must
    /// own all that it touches. Throws Error if the background threads are overloaded.
    void run_in_background(Work work);

private:
    std::list<Job*>& queue(Job::Kind kind) { return queues_.at(static_cast<std::size_t>(kind)); }
    void serve();

    Clock& clock_;
    std::function<void(Work)> thread_;
    Pace pace_;
    std::array<std::list<Job*>, 2> queues_;
    bool serves_clients_ = false;
    bool newest_next_ = false;
    /// The jobs whose actions are running, with the outermost first. A job that has been destroyed
    /// meanwhile is null.
    std::vector<const Job*> running_;
    TimePoint running_since_{};
    Duration spent_{};
    Timer timer_{clock_, [this] { serve(); }};
};

}  // namespace signbus
