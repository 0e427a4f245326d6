#pragma once

#include <map>
#include <set>

#include "signbus/points/plan.hpp"

namespace signbus::points {

/// The reads of one device: when each is due, and what each last returned. A read that the device
/// refuses is split until the refused addresses are found.
class PollSchedule {
public:
    struct Entry {
        Read read;
        TimePoint due{};
        /// The last reply, in the form that `decode` takes. It is empty if it must not be given to
        /// clients.
        Words words;
        TimePoint read_at{};
        /// If this entry is half of a refused read, the span at which that read was split.
        std::optional<int> trial;
        /// How often this read got no answer while the device answered other reads.
        int silences = 0;
        bool refused = false;
    };

    /// `spans` must outlive the schedule. Every read is due at once.
    PollSchedule(const std::vector<Span>& spans, const Costs& costs, TimePoint now);

    /// Plans again if the costs have changed enough to matter.
    void update_costs(const Costs& costs, TimePoint now);
    /// The due read whose period ends first. If no read is due, the read that is due next.
    const Entry* next(TimePoint now) const;
    /// The time at which `next` may give a different read, or `never`.
    TimePoint next_change(TimePoint now) const;
    /// Finds a read by its first span. The entry is valid until the schedule is changed.
    const Entry& at(int from) const { return entries_.at(from); }
    const std::map<int, Entry>& entries() const { return entries_; }

    // These three record the end of a read that began at `start`.
    void succeeded(int from, Words words, TimePoint start);
    /// Gives true if the read will be tried again in two parts.
    bool refused(int from, TimePoint start);
    /// Gives true as `refused` does. `others_answer` says that the device has answered since this
    /// read last failed.
    bool unanswered(int from, bool others_answer, TimePoint start);
    void set_due(int from, TimePoint until);

    /// Forgets the last replies, so that no client is given them.
    void forget();
    /// Forgets the last replies of a device that is out of reach, and makes every read due.
    void restart(TimePoint now);
    /// The stored words of that range, if all of them were read at or after `since`.
    std::optional<Words> recall(Table table, modbus::Range range, TimePoint since) const;
    /// The share of the line that the reads need.
    double load() const;
    std::uint64_t missed_periods() const { return static_cast<std::uint64_t>(missed_); }

private:
    void plan(TimePoint now);
    void add(Entry entry);
    void remove(int from);
    void schedule_next(int from, TimePoint start);
    void split(int from, TimePoint now);
    void end_trial(Entry& entry, bool passed, TimePoint now);

    const std::vector<Span>& spans_;
    Costs costs_;
    std::map<int, Entry> entries_;
    /// For each period, the reads in the order in which they are due.
    std::map<Duration, std::set<std::pair<TimePoint, int>>> queues_;
    /// A marked span must start a new read, because the device refuses a read across that point.
    std::vector<bool> cuts_;
    /// The device refuses these spans even when they are read alone.
    std::set<int> refused_spans_;
    /// The trial cuts for which the device has accepted one half so far.
    std::set<int> half_confirmed_cuts_;
    int trials_ = 0;
    double missed_ = 0;
};

}  // namespace signbus::points
