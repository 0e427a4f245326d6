#pragma once

#include <array>

#include "signbus/bus/device_table.hpp"
#include "signbus/bus/job_queue.hpp"
#include "signbus/bus/settings.hpp"

namespace signbus::bus {

/// A station or a job that wants the line, and the frame that it would send.
struct Turn {
    DeviceState* device = nullptr;
    /// It is null for a station's own frame.
    const Job* job = nullptr;
    const Request* request = nullptr;
    Urgency urgency = Urgency::content;
    /// The time since which the turn has been waiting.
    TimePoint since = never;
    int priority = 0;
    /// For a poll that reads values, this is the end of its period.
    TimePoint deadline = never;
    /// The job must be refused without being sent, because its device is offline and the line is
    /// busy.
    bool refused = false;

    Ticket ticket() const { return job != nullptr ? job->ticket : 0; }
};

/// Decides who gets the line next. docs/reference/line.md gives the rules that it keeps.
class Scheduler {
public:
    Scheduler(const Settings& settings, DeviceTable& devices, const JobQueue& jobs)
        : settings_(settings), devices_(devices), jobs_(jobs) {}

    /// Returns the turn that should go next, if any is due. Another call gives the same answer,
    /// until `commit` is called or some work changes.
    std::optional<Turn> pick(TimePoint now);
    /// After a `pick`, this returns the time at which further work becomes due.
    TimePoint wake_at() const { return candidates_.wake; }
    /// After a `pick`, this tells whether no healthy device has work waiting.
    bool line_is_free() const { return !candidates_.healthy_waiting; }
    /// Records that the picked turn is waiting for a silence. Only content may go ahead of that
    /// turn. Otherwise frequent polls would keep breaking the silence.
    void await_pause(const Turn& turn) { pausing_ = turn.device; }
    /// Records that the picked turn goes on the line.
    void commit(const Turn& turn, TimePoint now);
    /// Returns the stations that need the turn's frame, if a broadcast is safe and is sooner than
    /// single writes. Otherwise it returns an empty list.
    std::vector<Station*> plan_broadcast(const Turn& turn, TimePoint now) const;
    void hold_broadcasts(bool held) { broadcasts_held_ = held; }

    /// Records the time for which a finished try has held the line.
    void spent(const Turn& turn, bool from_client, bool replied, TimePoint from, TimePoint to);
    /// Records that a late reply may arrive until this time. That reply would destroy any frame
    /// that it overlaps.
    void expect_late_reply(TimePoint until) {
        late_reply_until_ = std::max(late_reply_until_, until);
    }

private:
    /// The turns that could go next. Each member holds the first turn of its kind.
    struct Candidates {
        std::array<Turn, urgency_count> oldest;
        /// A client's request in the content class. Such requests alternate with the content of
        /// stations.
        Turn client;
        Turn urgent;
        /// A frame with no reply that has waited for late replies to end. It must go before another
        /// timeout can defer it again.
        Turn deferred;
        Turn refused;
        std::size_t content_waiting = 0;
        bool healthy_waiting = false;
        TimePoint wake = never;
    };

    void find_candidates(TimePoint now);
    void consider_station(DeviceState& device, TimePoint now);
    void consider_jobs(TimePoint now);
    void consider(Turn turn, TimePoint now);
    TimePoint free_at(const Turn& turn) const;
    bool busy(TimePoint now) const;
    const Turn& content_turn() const;
    std::optional<Turn> choose() const;

    const Settings& settings_;
    DeviceTable& devices_;
    const JobQueue& jobs_;
    Candidates candidates_;
    /// The device of the turn that waits for a silence. The pointer is only compared, because the
    /// device may have been removed.
    const DeviceState* pausing_ = nullptr;

    /// For each class, the number of frames that have gone ahead of its waiting turn.
    std::array<int, urgency_count> passed_over_{};
    int urgent_streak_ = 0;
    bool content_passed_over_ = false;
    bool client_went_last_ = false;

    LoadMeter content_load_{1s};
    /// On a busy line, these are the times at which the gateway and its clients may next try an
    /// offline device.
    TimePoint next_probe_{};
    TimePoint next_client_probe_{};
    TimePoint late_reply_until_{};
    /// While a frame with no reply is deferred, frames that are likely to time out wait until this
    /// time.
    TimePoint unreliable_wait_until_{};
    /// If such a frame is deferred a second time, all other frames wait until this time.
    TimePoint all_wait_until_{};
    bool broadcasts_held_ = false;
};

}  // namespace signbus::bus
