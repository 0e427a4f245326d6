#pragma once

#include <array>
#include <list>
#include <optional>
#include <vector>

#include "signbus/base/clock.hpp"

namespace signbus {

/// Shares the one thread among work that can wait, so that a due frame or a register read never
/// waits for more than a few slices of it.
class TimeSlicer {
public:
    /// Runs on another thread, and gives what is then to run on this one.
    using Work = std::function<std::function<void()>()>;

    struct Pace {
        /// After this much work, timers and I/O get their turn.
        Duration slice = 2ms;
        /// Between turns. With this and no slice, a test interleaves all that can be.
        Duration rest{};
    };

    /// An action that runs once however often it is asked for meanwhile. It may destroy its job.
    class Job {
    public:
        /// The two kinds get equal time. Clients take turns, but of the site's small jobs the
        /// oldest and the newest alternate, so that one change need not wait behind thousands.
        enum class Kind { client, site };

        Job(TimeSlicer& slicer, Kind kind, std::function<void()> action)
            : slicer_(slicer), kind_(kind), action_(std::move(action)) {}
        Job(const Job&) = delete;
        Job& operator=(const Job&) = delete;
        ~Job();

        /// Runs it at once if there is time, and else in its turn.
        void request();
        /// Runs it in its turn, never from inside this call.
        void defer();
        /// Runs it at once, unless this call comes from inside it.
        void run();
        /// Takes it out of the queue, if it waits there.
        void cancel();
        bool waiting() const { return place_.has_value(); }

    private:
        TimeSlicer& slicer_;
        Kind kind_;
        std::function<void()> action_;
        std::optional<std::list<Job*>::iterator> place_;
    };

    /// With no `thread`, work that should run aside runs at once.
    TimeSlicer(Clock& clock, std::function<void(Work)> thread, Pace pace)
        : clock_(clock), thread_(std::move(thread)), pace_(pace) {}

    Clock& clock() const { return clock_; }
    /// False once the slice is used up.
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
    /// The jobs whose actions are under way, outermost first; null for one that has gone.
    std::vector<const Job*> running_;
    TimePoint running_since_{};
    Duration spent_{};
    Timer timer_{clock_, [this] { serve(); }};
};

}  // namespace signbus
