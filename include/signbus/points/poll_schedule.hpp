#pragma once

#include <map>
#include <set>

#include "signbus/points/merge_check.hpp"

namespace signbus::points {

/// The reads of one device: when each is due, and what each last returned. A read that the device
/// refuses is split until the refused addresses are found. A read across gaps is checked against
/// separate reads.
class PollSchedule {
public:
    struct Entry {
        Read read;
        MergeCheck check;
        TimePoint due{};
        /// The last reply, in the form that `decode` takes. It is empty if it must not be given to
        /// clients.
        Words words;
        TimePoint read_at{};
        /// If this entry is half of a refused read, the span at which that read was split.
        std::optional<int> trial;
        /// How often this read got no answer while the device answered other reads.
        int silences = 0;
        /// The same for the separate reads that check this read.
        int silent_checks = 0;
        /// Before this time, a block that the device has ignored is not tried alone again.
        TimePoint retry_blocks_at{};
        bool refused = false;

        /// What to ask the device for now: a block that is being checked, or else the whole read.
        const Read& next_read() const { return is_checking() ? *check.pending() : read; }
        bool is_checking() const { return check.pending() != nullptr; }
    };

    /// `spans` must outlive the schedule. Every read is due at once.
    PollSchedule(const std::vector<Span>& spans, const Costs& costs, std::optional<int> max_gap,
                 TimePoint now);

    /// Plans again if the costs have changed enough to matter.
    void update_costs(const Costs& costs, TimePoint now);
    /// A read that is being checked, or else the due read whose period ends first. If no read is
    /// due, the read that is due next.
    const Entry* next(TimePoint now) const;
    /// The time at which `next` may give a different read, or `never`.
    TimePoint next_change(TimePoint now) const;
    /// Finds a read by its first span. The entry is valid until the schedule is changed.
    const Entry& at(int from) const { return entries_.at(from); }
    const std::map<int, Entry>& entries() const { return entries_; }

    // These three record the end of a read that began at `start`.
    /// Gives the parts of the entry's `next_read` for which the words can be trusted.
    std::vector<Read> succeeded(int from, const Words& words, TimePoint start);
    /// Gives true if the values will be sought in another way, such as by two shorter reads.
    bool refused(int from, TimePoint start);
    /// Gives true as `refused` does. `others_answer` says that the device has answered since this
    /// read last failed.
    bool unanswered(int from, bool others_answer, TimePoint start);
    /// Records that a separate read has failed in a way that may be chance, such as silence.
    void check_failed(int from, TimePoint start);
    /// After a separate read, gives the further parts for which the entry's words can be trusted.
    std::vector<Read> release(int from, TimePoint now);
    void set_due(int from, TimePoint until);
    /// Ends any check of the read, and tries the whole read again at that time.
    void postpone(int from, TimePoint until);

    /// Forgets the last replies, so that no client is given them.
    void forget();
    /// Forgets the last replies of a device that is out of reach, and makes every read due.
    void restart(TimePoint now);
    /// The stored words of that range, if all of them were read at or after `since`.
    std::optional<Words> recall(Table table, modbus::Range range, TimePoint since) const;
    /// The device has been seen to leave addresses out of a reply.
    bool omits_addresses() const { return omits_addresses_; }
    void note_omission() { omits_addresses_ = true; }
    /// A block that the device gives only within a longer read, so that it can't be checked.
    std::optional<Read> unchecked_block() const;
    /// The share of the line that the reads need.
    double load() const;
    std::uint64_t missed_periods() const { return static_cast<std::uint64_t>(missed_); }

private:
    void plan(TimePoint now);
    Entry entry_for(const Read& read, TimePoint due, std::optional<int> trial = {}) const;
    void take_separate(int from, const Words& words, TimePoint start);
    /// Makes `span` start a new read. Each block of `alone` gets a read of its own.
    void cut_before(int span, const std::vector<Read>& alone, TimePoint now);
    void add(Entry entry);
    void remove(int from);
    void schedule_next(int from, TimePoint start);
    void split(int from, TimePoint now);
    void end_trial(Entry& entry, bool passed, TimePoint now);

    const std::vector<Span>& spans_;
    Costs costs_;
    std::optional<int> max_gap_;
    /// The first span of the read that was last seen to need a check.
    int checking_ = 0;
    bool omits_addresses_ = false;
    std::map<int, Entry> entries_;
    /// For each period, the reads in the order in which they are due.
    std::map<Duration, std::set<std::pair<TimePoint, int>>> queues_;
    /// A marked span must start a new read, because a read across that point is refused or wrong.
    std::vector<bool> cuts_;
    /// The device refuses these spans even when they are read alone.
    std::set<int> refused_spans_;
    /// The trial cuts for which the device has accepted one half so far.
    std::set<int> half_confirmed_cuts_;
    int trials_ = 0;
    double missed_ = 0;
};

}  // namespace signbus::points
