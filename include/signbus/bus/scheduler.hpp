#pragma once

#include <array>

#include "signbus/bus/device_table.hpp"
#include "signbus/bus/job_queue.hpp"
#include "signbus/bus/settings.hpp"

namespace signbus::bus {

/// Who would use the line, and for what.
struct Turn {
    DeviceState* device = nullptr;
    const Job* job = nullptr;  ///< null for the station's own frame
    const Request* request = nullptr;
    Urgency urgency = Urgency::content;
    TimePoint since = never;
    int priority = 0;
    /// Of a poll that reads values.
    TimePoint deadline = never;
    /// The job is for an offline device that the line has no time for: refuse it unsent.
    bool refused = false;

    Ticket ticket() const { return job != nullptr ? job->ticket : 0; }
};

/// Decides who gets the line next. docs/reference/line.md gives the rules that it keeps.
class Scheduler {
public:
    Scheduler(const Settings& settings, DeviceTable& devices, const JobQueue& jobs)
        : settings_(settings), devices_(devices), jobs_(jobs) {}

    /// Whose turn it is. Asking again gives the same answer until `commit` or a change of needs.
    std::optional<Turn> pick(TimePoint now);
    /// After a `pick`: when somebody else may want the line.
    TimePoint wake_at() const { return candidates_.wake; }
    /// After a `pick`: no device that answers has anything waiting.
    bool line_is_free() const { return !candidates_.healthy_waiting; }
    /// The turn just picked waits for silence, which only content may break: frequent polls would
    /// keep it, and all behind it, waiting for long.
    void await_pause(const Turn& turn) { pausing_ = turn.device; }
    /// The turn just picked goes on the line.
    void commit(const Turn& turn, TimePoint now);
    /// The stations that need the turn's frame, if broadcasting it is safe and sooner; else none.
    std::vector<Station*> plan_broadcast(const Turn& turn, TimePoint now) const;
    void hold_broadcasts(bool held) { broadcasts_held_ = held; }

    /// Accounts for a finished try.
    void spent(const Turn& turn, bool from_client, bool replied, TimePoint from, TimePoint to);
    /// Until then a late reply may arrive, and would destroy any frame that it overlaps.
    void expect_late_reply(TimePoint until) {
        late_reply_until_ = std::max(late_reply_until_, until);
    }

private:
    /// The longest waiting turn of each kind.
    struct Candidates {
        std::array<Turn, urgency_count> oldest;
        Turn client;  ///< content from clients, which alternates with content from stations
        Turn urgent;
        Turn deferred;  ///< it has waited out the late replies, and must go before any new doubt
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
    /// Only compared, since the device may have gone.
    const DeviceState* pausing_ = nullptr;

    std::array<int, urgency_count> passed_over_{};
    int urgent_streak_ = 0;
    bool content_passed_over_ = false;
    bool client_went_last_ = false;

    LoadMeter content_load_{1s};
    /// On a busy line, when the gateway and its clients may next try an offline device.
    TimePoint next_probe_{};
    TimePoint next_client_probe_{};
    TimePoint late_reply_until_{};
    /// So that a frame with no reply gets its chance, all that may well time out wait until then;
    /// and if that wasn't enough, all others too.
    TimePoint unreliable_wait_until_{};
    TimePoint all_wait_until_{};
    bool broadcasts_held_ = false;
};

}  // namespace signbus::bus
