#include "signbus/points/poll_schedule.hpp"

#include <algorithm>
#include <utility>

namespace signbus::points {
namespace {

/// A read that the device refuses is tried no more often than this.
constexpr Duration refusal_pause = 1s;
constexpr int silences_until_split = 2;
/// In a longer pause between two reads, the device could have been replaced unnoticed.
constexpr Duration time_to_replace = 10s;
/// A read that the device ignores holds up the line, so a block is seldom tried alone again.
constexpr Duration ignored_block_pause = 10min;

}  // namespace

PollSchedule::PollSchedule(const std::vector<Span>& spans, const Costs& costs,
                           std::optional<int> max_gap, TimePoint now)
    : spans_(spans), costs_(costs), max_gap_(max_gap), cuts_(spans.size()) {
    plan(now);
}

void PollSchedule::update_costs(const Costs& costs, TimePoint now) {
    if (trials_ == 0 && std::chrono::abs(costs.exchange - costs_.exchange) > costs_.exchange / 8) {
        costs_ = costs;
        plan(now);
    }
}

void PollSchedule::plan(TimePoint now) {
    auto cuts = cuts_;
    cuts.push_back(false);
    for (const int span : refused_spans_) {
        cuts[span] = cuts[span + 1] = true;
    }
    auto old = std::exchange(entries_, {});
    queues_.clear();
    half_confirmed_cuts_.clear();
    for (const Read& read : plan_reads(spans_, costs_, cuts, max_gap_)) {
        const auto known = old.find(read.from);
        add(known != old.end() && known->second.read.to == read.to ? std::move(known->second)
                                                                   : entry_for(read, now));
    }
}

PollSchedule::Entry PollSchedule::entry_for(const Read& read, TimePoint due,
                                            std::optional<int> trial) const {
    return {.read = read, .check = MergeCheck(spans_, read), .due = due, .trial = trial};
}

void PollSchedule::cut_before(int span, const std::vector<Read>& alone, TimePoint now) {
    cuts_[span] = true;
    for (const Read& block : alone) {
        cuts_[block.from] = true;
        if (block.to < std::ssize(cuts_)) {
            cuts_[block.to] = true;
        }
    }
    // A new plan has no halves on trial.
    trials_ = 0;
    for (auto& [from, entry] : entries_) {
        entry.trial.reset();
    }
    plan(now);
}

void PollSchedule::add(Entry entry) {
    const int from = entry.read.from;
    queues_[entry.read.every].emplace(entry.due, from);
    entries_.emplace(from, std::move(entry));
}

void PollSchedule::remove(int from) {
    const Entry& entry = at(from);
    const auto queue = queues_.find(entry.read.every);
    queue->second.erase({entry.due, from});
    if (queue->second.empty()) {
        queues_.erase(queue);
    }
    entries_.erase(from);
}

const PollSchedule::Entry* PollSchedule::next(TimePoint now) const {
    if (const auto entry = entries_.find(checking_);
        entry != entries_.end() && entry->second.is_checking()) {
        return &entry->second;
    }
    const Entry* best = nullptr;
    std::pair best_rank(never, never);
    for (const auto& [every, queue] : queues_) {
        const auto [due, from] = *queue.begin();
        if (const std::pair rank(std::max(due, now), due + every); rank < best_rank) {
            best_rank = rank;
            best = &at(from);
        }
    }
    return best;
}

TimePoint PollSchedule::next_change(TimePoint now) const {
    auto change = never;
    for (const auto& [every, queue] : queues_) {
        const auto due = queue.begin()->first;
        change = due > now && queues_.size() > 1 ? std::min(change, due) : change;
    }
    return change;
}

void PollSchedule::set_due(int from, TimePoint until) {
    Entry& entry = entries_.at(from);
    auto& queue = queues_.at(entry.read.every);
    auto place = queue.extract({entry.due, from});
    place.value().first = entry.due = until;
    queue.insert(std::move(place));
}

void PollSchedule::postpone(int from, TimePoint until) {
    entries_.at(from).check.cancel_pending();
    set_due(from, until);
}

void PollSchedule::schedule_next(int from, TimePoint start) {
    const Entry& entry = at(from);
    const auto every = entry.read.every;
    // On an overloaded line, this keeps one late read from running again before the others.
    const auto due = std::max(entry.due + every, start + (every / 2));
    // The first cycle of a large site is slow, and is not counted. A failing read is not counted
    // either.
    if (entry.read_at != TimePoint{} && !entry.refused && entry.silences == 0) {
        missed_ += to_seconds(due - entry.due - every) / to_seconds(every);
    }
    set_due(from, due);
}

void PollSchedule::take_separate(int from, const Words& words, TimePoint start) {
    using Verdict = MergeCheck::Verdict;
    Entry& entry = entries_.at(from);
    const int block = entry.next_read().from;
    const auto verdict = entry.check.take_separate(words);
    entry.silent_checks = entry.is_checking() ? entry.silent_checks : 0;
    omits_addresses_ |= verdict == Verdict::moves;
    if (verdict == Verdict::repeat) {
        set_due(from, std::min(entry.due, start));
    } else if (verdict == Verdict::clears) {
        cut_before(block, {}, start);
    } else if (verdict != Verdict::settled) {
        // The values move, so a block that the device refuses is most likely missing.
        cut_before(block, entry.check.refused_blocks(), start);
    }
}

std::vector<Read> PollSchedule::succeeded(int from, const Words& words, TimePoint start) {
    Entry& entry = entries_.at(from);
    if (entry.is_checking()) {
        const Read block = entry.next_read();
        take_separate(from, words, start);
        return {block};
    }
    schedule_next(from, start);
    if (start > entry.read_at + time_to_replace && words != entry.words) {
        entry.check.expire_proof();
    }
    auto trusted = entry.check.take_merged(words, start >= entry.retry_blocks_at);
    checking_ = from;
    entry.words = words;
    entry.read_at = start;
    entry.silences = 0;
    entry.refused = false;
    const bool is_back = refused_spans_.erase(from) > 0;
    end_trial(entry, true, start);
    if (is_back && trials_ == 0) {
        plan(start);
    }
    return trusted;
}

bool PollSchedule::refused(int from, TimePoint start) {
    Entry& entry = entries_.at(from);
    if (entry.is_checking()) {
        if (const Read block = entry.next_read(); omits_addresses_) {
            cut_before(block.from, {block}, start);
        } else {
            entry.check.take_refusal(true);
        }
        return true;
    }
    if (entry.read.to - from > 1) {
        split(from, start);
        return true;
    }
    entry.words.clear();
    entry.refused = true;
    set_due(from, start + std::max(entry.read.every, refusal_pause));
    refused_spans_.insert(from);
    end_trial(entry, false, start);
    return false;
}

void PollSchedule::check_failed(int from, TimePoint start) {
    Entry& entry = entries_.at(from);
    const Read block = entry.next_read();
    entry.silent_checks = std::min(entry.silent_checks + 1, silences_until_split);
    if (entry.silent_checks < silences_until_split) {
        entry.check.distrust();  // The first failure may be an outage.
    } else if (omits_addresses_ || entry.check.pending_was_given()) {
        cut_before(block.from, {block}, start);
        return;
    } else {
        entry.check.take_refusal(false);
        entry.retry_blocks_at = start + ignored_block_pause;
    }
    // The merged read goes next, because a second failure in a row would put the device offline.
    postpone(from, std::min(entry.due, start));
}

std::vector<Read> PollSchedule::release(int from, TimePoint now) {
    const auto found = entries_.find(from);
    auto parts = found != entries_.end() ? found->second.check.release() : std::vector<Read>{};
    if (!parts.empty() && found->second.words.empty()) {  // A write has made the words too old.
        set_due(from, std::min(found->second.due, now));
        return {};
    }
    return parts;
}

std::optional<Read> PollSchedule::unchecked_block() const {
    for (const auto& [from, entry] : entries_) {
        if (const auto blocks = entry.check.refused_blocks(); !blocks.empty()) {
            return blocks.front();
        }
    }
    return std::nullopt;
}

bool PollSchedule::unanswered(int from, bool others_answer, TimePoint start) {
    Entry& entry = entries_.at(from);
    entry.words.clear();
    entry.check.distrust();
    entry.silences += entry.silences == 0 || others_answer ? 1 : 0;
    if (entry.silences >= silences_until_split) {
        return refused(from, start);
    }
    schedule_next(from, start);
    return false;
}

/// Both halves are tried. If the device accepts both, it refuses only the addresses between them,
/// and only then is the cut kept. So a read is split no further than is needed.
void PollSchedule::split(int from, TimePoint now) {
    const Read whole = at(from).read;
    const int middle = (whole.from + whole.to) / 2;
    trials_ += at(from).trial ? 1 : 2;
    remove(from);
    add(entry_for(Read::of(spans_, whole.from, middle), now, middle));
    add(entry_for(Read::of(spans_, middle, whole.to), now, middle));
}

void PollSchedule::end_trial(Entry& entry, bool passed, TimePoint now) {
    const auto cut = std::exchange(entry.trial, std::nullopt);
    if (!cut) {
        return;
    }
    if (passed && !half_confirmed_cuts_.insert(*cut).second) {
        cuts_[*cut] = true;
    }
    if (--trials_ == 0) {
        plan(now);
    }
}

void PollSchedule::forget() {
    for (auto& [from, entry] : entries_) {
        entry.words.clear();
    }
}

void PollSchedule::restart(TimePoint now) {
    forget();
    for (auto& [from, entry] : entries_) {
        entry.read_at = entry.retry_blocks_at = {};
        entry.silent_checks = entry.check.refused_blocks().empty() ? 0 : entry.silent_checks;
        entry.check.distrust();
        set_due(from, std::min(entry.due, now));
    }
}

std::optional<Words> PollSchedule::recall(Table table, modbus::Range range, TimePoint since) const {
    const auto starts_later = [&](const Span& span) {
        return std::pair(span.table, span.range.first) > std::pair(table, range.first);
    };
    const auto after = std::ranges::partition_point(spans_, std::not_fn(starts_later));
    auto entry = entries_.lower_bound(static_cast<int>(after - spans_.begin()));
    if (entry == entries_.begin()) {
        return std::nullopt;
    }
    Words words;
    for (--entry; std::ssize(words) < range.count; ++entry) {
        const int wanted = range.first + static_cast<int>(words.size());
        if (entry == entries_.end() || entry->second.read.table != table ||
            !entry->second.read.range.contains(wanted) || entry->second.words.empty() ||
            entry->second.read_at < since) {
            return std::nullopt;
        }
        const auto held = entry->second.read.range;
        const int count = std::min(range.end(), held.end()) - wanted;
        if (!entry->second.check.is_checked({wanted, count})) {
            return std::nullopt;
        }
        const auto part = std::span(entry->second.words).subspan(wanted - held.first, count);
        words.insert(words.end(), part.begin(), part.end());
    }
    return words;
}

double PollSchedule::load() const {
    double load = 0;
    for (const auto& [from, entry] : entries_) {
        load += entry.read.load(costs_);
    }
    return load;
}

}  // namespace signbus::points
