#pragma once

#include "signbus/site/state/kept.hpp"
#include "signbus/site/zone/writers.hpp"

namespace signbus::site {

/// One area of a car park: what follows from its count, its mode and its hours.
class Zone {
public:
    Zone(ZoneConfig config, std::shared_ptr<Kept<ZoneRecord>> kept)
        : config_(std::move(config)), kept_(std::move(kept)) {}

    void add_part(const Zone& part);
    /// None forgets the count.
    void set_count(std::optional<Count> count, TimePoint counted_at);
    /// Adds free spaces to the count, if there is one.
    void adjust(int delta, TimePoint now);
    /// What its source says: why it can't be read, if it can't; and what else is wrong with it.
    struct Supply {
        bool lost = true;
        std::string problem;
        /// From a source that gives the whole count.
        std::optional<Count> count;
    };
    void set_supply(Supply supply) { supply_ = std::move(supply); }
    const ZoneRecord& record() const { return kept_->get(); }
    ZoneRecord& edit() { return kept_->edit(); }
    void set_mode(ZoneMode mode) { kept_->edit().mode = mode; }
    /// `pair` is 0 for the registers at its own slot, and counts on through its `adjust_slots`.
    void set_sequence(int pair, int sequence) {
        kept_->edit().sequences.at(pair) = low_word(sequence);
    }
    void set_change(int pair, int delta) { kept_->edit().changes.at(pair) = low_word(delta); }
    void set_refusal(const std::string& cause) { kept_->edit().refusal = cause; }
    /// Works out the readings anew. A sum's parts must have been evaluated first.
    void evaluate(TimePoint now, std::optional<int> minute_of_week);

    const std::string& name() const { return config_.name; }
    const ZoneConfig& config() const { return config_; }
    bool is_sum() const { return !config_.sum.empty(); }
    bool has_source() const { return config_.source.kind != ZoneSource::Kind::none; }
    ZoneMode mode() const { return kept_->get().mode; }
    const ZoneReading& reading() const { return reading_; }
    /// What it would read once every `stale_after` had run out.
    const ZoneReading& lapsed_reading() const { return lapsed_; }
    /// The shortest `stale_after` that it depends on, if any.
    std::optional<Duration> life() const;
    /// None while unknown.
    std::optional<int> free() const { return free_; }
    std::optional<int> occupied() const;
    /// The free spaces by the last count, however old.
    std::optional<int> count() const;
    TimePoint counted_at() const { return kept_->get().counted_at; }
    TimePoint stale_at() const;
    bool stale() const { return count() && !free_ && !has_source(); }
    /// Empty if there is none.
    std::string problem() const;
    /// The last count was out of range.
    bool clamped() const;
    /// Of the last relative change by Modbus.
    int sequence(int pair) const { return kept_->get().sequences.at(pair); }
    std::uint16_t change(int pair) const { return kept_->get().changes.at(pair); }
    /// Why its last Modbus write was refused; empty if it wasn't.
    const std::string& refusal() const { return kept_->get().refusal; }
    /// As its events and `zone.get` give it.
    Value describe(TimePoint now) const;

    Writers writers;

private:
    using Readings = ZoneReading Zone::*;

    std::optional<std::int64_t> unclamped_count() const;
    std::optional<int> sum_of_parts(Readings readings) const;
    ZoneReading by_count(std::optional<int> free) const;
    /// Mode and hours go before the count.
    ZoneReading overrule(ZoneReading reading, std::optional<int> minute_of_week) const;

    ZoneConfig config_;
    std::shared_ptr<Kept<ZoneRecord>> kept_;
    std::vector<const Zone*> parts_;
    std::optional<Duration> parts_life_;
    Supply supply_;
    std::optional<int> free_;
    ZoneReading reading_;
    ZoneReading lapsed_;
};

}  // namespace signbus::site
