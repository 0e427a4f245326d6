#pragma once

#include <map>
#include <set>

#include "signbus/points/plan.hpp"

namespace signbus::points {

/// One device's reads: when each is due, what it last gave, and which the device won't take whole.
class PollSchedule {
public:
    struct Entry {
        Read read;
        TimePoint due{};
        /// As `decode` takes them. Empty if they mustn't be passed on.
        Words words;
        TimePoint read_at{};
        /// For half of a read that was refused: the span at which that was cut.
        std::optional<int> trial;
        /// It has had no answer while others have.
        int silences = 0;
        bool refused = false;
    };

    /// `spans` must outlive it. Every read is due at once.
    PollSchedule(const std::vector<Span>& spans, const Costs& costs, TimePoint now);

    /// Plans again if the costs have changed enough to matter.
    void update_costs(const Costs& costs, TimePoint now);
    /// Of those that are due, the one whose period ends first; else the next to be due.
    const Entry* next(TimePoint now) const;
    /// When `next` may give another; never if it can't.
    TimePoint next_change(TimePoint now) const;
    /// By its first span. It is valid until the next call that isn't const.
    const Entry& at(int from) const { return entries_.at(from); }
    const std::map<int, Entry>& entries() const { return entries_; }

    // How a read that began at `start` has ended.
    void succeeded(int from, Words words, TimePoint start);
    /// True if it is to be tried in two parts instead.
    bool refused(int from, TimePoint start);
    /// The same. `others_answer` if the device has answered since this read last failed.
    bool unanswered(int from, bool others_answer, TimePoint start);
    void set_due(int from, TimePoint until);

    /// What the reads last gave is not to be passed on.
    void forget();
    /// The same, and the device is out of reach: each read is due when it is back.
    void restart(TimePoint now);
    /// The words that it has of that range, if none is from before `since`.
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
    /// For each period, its reads by when they are due.
    std::map<Duration, std::set<std::pair<TimePoint, int>>> queues_;
    /// Before these spans the device is known to need a new read.
    std::vector<bool> cuts_;
    /// The device refuses these even by themselves.
    std::set<int> refused_spans_;
    /// The cuts of which one side has been read.
    std::set<int> half_confirmed_cuts_;
    int trials_ = 0;
    double missed_ = 0;
};

}  // namespace signbus::points
