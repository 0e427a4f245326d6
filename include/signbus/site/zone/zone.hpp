#pragma once

#include "signbus/site/state/persisted.hpp"
#include "signbus/site/zone/pair_writers.hpp"
#include "signbus/site/zone/zone_status.hpp"

namespace signbus::site {

/// One area of a car park. Its state follows from its count, its mode and its hours.
class Zone {
public:
    Zone(ZoneConfig config, std::shared_ptr<Persisted<ZoneRecord>> record)
        : config_(std::make_shared<const ZoneConfig>(std::move(config))),
          record_(std::move(record)) {}

    void add_part(const Zone& part);
    /// Takes a whole count, whose `doubt` replaces every earlier doubt. With no count, the zone
    /// becomes unknown, and `doubt` says why.
    void set_count(std::optional<Count> count, TimePoint counted_at, const Problem& doubt = {});
    /// A sender has shown that the count still holds.
    void renew(TimePoint now);
    /// Adds free spaces to the count, if there is one. A count that is out of range is first cut to
    /// the range, which loses cars, unless `keeps_overflow` is set.
    void adjust(std::int64_t delta, TimePoint now, bool keeps_overflow = false);
    /// Makes the zone uncertain until its next whole count. The first cause stays.
    void doubt(const Problem& cause);
    /// The last report of the zone's source. While the source is `lost`, the zone is unknown.
    struct SourceStatus {
        bool lost = true;
        Problem problem;
        /// The count, if the source gives a whole count and not changes.
        std::optional<Count> count;
        /// Until this time, the counters are being read as the start of a new whole count.
        TimePoint reads_until{};
    };
    void set_source_status(SourceStatus source_status) {
        source_status_ = std::move(source_status);
    }
    /// The last report about the zone's hooks and MQTT topics.
    struct SenderStatus {
        /// While there is an outage, the zone is unknown.
        Problem outage;
        /// The zone's count was stale already when it came.
        Problem stale_arrival;
        Problem doubt;
    };
    void set_sender_status(SenderStatus status) { sender_status_ = std::move(status); }
    const SenderStatus& sender_status() const { return sender_status_; }
    const SourceStatus& source_status() const { return source_status_; }
    const ZoneRecord& record() const { return record_->get(); }
    ZoneRecord& edit() { return record_->edit(); }
    void set_mode(ZoneMode mode) {
        record_->parts_set.mode = true;
        record_->edit().mode = mode;
    }
    /// Makes the next change quick, so that many zones can be changed in one step.
    void expect_change() { record_->prepare(); }
    /// `pair` is numbered as in `PairWrite`.
    void set_sequence(int pair, int sequence) {
        record_->parts_set.sequences.set(pair);
        record_->edit().sequences.at(pair) = low_word(sequence);
    }
    void set_change(int pair, int delta) { record_->edit().changes.at(pair) = low_word(delta); }
    void set_refusal(const std::string& cause) { record_->edit().refusal = cause; }
    /// Computes the readings and the quality again. The parts of a sum must be evaluated before the
    /// sum. Gives true if anything that a sum uses has changed.
    bool evaluate(TimePoint now, std::optional<int> minute_of_week);

    const std::string& name() const { return config_->name; }
    const ZoneConfig& config() const { return *config_; }
    /// For an event, which may outlive the zone.
    const std::shared_ptr<const ZoneConfig>& shared_config() const { return config_; }
    bool is_sum() const { return !config_->sum.empty(); }
    bool has_source() const { return config_->source.kind != ZoneSource::Kind::none; }
    ZoneMode mode() const { return record_->get().mode; }
    const ZoneReading& reading() const { return shown_; }
    /// The reading that the zone would have after every `stale_after` had run out.
    const ZoneReading& lapsed_reading() const { return shown_lapsed_; }
    /// How long the count stays good without an update: the shortest `stale_after` of the zone and
    /// its parts. It is none if the count never goes stale.
    std::optional<Duration> life() const;
    /// The free spaces, or none while the count is unknown.
    std::optional<int> free() const { return outcome_.free; }
    std::optional<int> occupied() const { return outcome_.occupied; }
    Quality quality() const { return outcome_.quality; }
    /// Why the quality is not good. A sum has the problem of its worst part.
    Problem problem() const;
    /// The free spaces by the last count, however old.
    std::optional<int> count() const;
    TimePoint counted_at() const { return record_->get().counted_at; }
    /// When the zone must be evaluated again because its count goes stale.
    TimePoint expires_at() const { return expires_at_; }
    bool stale() const { return count() && !free() && !has_source() && !sender_status_.outage; }
    /// A client that has given the zone a count is answered only when this is false. So a car that
    /// passes after the answer is counted, and a car that passed before the request is not.
    bool awaits_counters(TimePoint now) const { return now < source_status_.reads_until; }
    /// The last count was out of range.
    bool clamped() const;

    /// The sequence number of the last relative change by Modbus.
    int sequence(int pair) const { return record_->get().sequences.at(pair); }
    std::uint16_t change(int pair) const { return record_->get().changes.at(pair); }
    /// Why the last Modbus write to the zone was refused. It is empty if the write was taken.
    const std::string& refusal() const { return record_->get().refusal; }
    ZoneStatus status() const;
    /// The age of the count. A count that is polled has none, and the age of others may be unknown.
    std::optional<Duration> age(TimePoint now) const;
    /// When the count was last known to be right. For a zone that follows points, cars or bays,
    /// that is now. For a sum it is the time of its oldest part that can go stale. It is none if
    /// the count or its age is unknown.
    std::optional<TimePoint> count_time(TimePoint now) const;

    PairWriters writers;

private:
    /// What the last evaluation gave. A sum is made of its parts' outcomes.
    struct Outcome {
        std::optional<int> free;
        std::optional<int> occupied;
        ZoneReading reading;
        ZoneReading lapsed;
        Quality quality = Quality::bad;
        /// The zone whose problem is the cause of the quality. It is never a sum.
        const Zone* culprit = nullptr;
        Problem problem;
        bool operator==(const Outcome&) const = default;
    };
    using Readings = ZoneReading Outcome::*;

    void store_count(std::optional<Count> count, TimePoint counted_at);
    std::optional<std::int64_t> unclamped_count() const;
    TimePoint stale_at() const;
    Outcome own_outcome(TimePoint now) const;
    Outcome sum_outcome() const;

    std::optional<int> sum_of_parts(Readings readings) const;
    ZoneReading reading_for(std::optional<int> free) const;
    /// The mode and a closure take precedence over the count.
    ZoneReading with_mode(ZoneReading reading, bool is_closed) const;

    std::shared_ptr<const ZoneConfig> config_;
    std::shared_ptr<Persisted<ZoneRecord>> record_;
    std::vector<const Zone*> parts_;
    std::optional<Duration> parts_life_;
    SourceStatus source_status_;
    SenderStatus sender_status_;
    TimePoint expires_at_ = never;
    Outcome outcome_;
    // These are the outcome's readings after `if_uncertain`.
    ZoneReading shown_;
    ZoneReading shown_lapsed_;
};

}  // namespace signbus::site
