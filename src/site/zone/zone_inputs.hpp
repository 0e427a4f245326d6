#pragma once

#include "senders.hpp"
#include "signbus/site/display/claims.hpp"
#include "source_reader.hpp"

namespace signbus::site {

/// Brings everything that can change one zone's count into the zone's record: clients, the daily
/// reset, polled points, and other people's messages.
class ZoneInputs {
public:
    /// The arguments must outlive this object.
    ZoneInputs(Zone& zone, const Clock& clock, const PointAccess& points);

    /// Takes what the same zone of the previous config has learned.
    void take_over(ZoneInputs& previous);
    /// Drops what the record holds of sources that the config no longer has.
    void start();
    /// Looks at the points and the time. Gives the time of the next call that is needed even if
    /// nothing comes.
    TimePoint update();
    /// Takes the count, the cars and the report of a change that has passed the checks. Gives true
    /// if a running total was not new, or if a whole count was outdated.
    bool take(const ZoneChange& change, const Owner& owner);
    /// Gives the zone its daily count, if that time has come between the two minutes.
    bool reset_if_due(std::optional<Minute> before, std::optional<Minute> now);

private:
    // These two give false if the zone has a newer count.
    bool take_whole_count(const ZoneChange& change, Duration age, const Problem& doubt);
    bool take_senders_count(const ZoneChange& change);
    void start_count(std::optional<Count> count, TimePoint counted_at, const Problem& doubt);
    /// Works out the age of a count that came while the clock was not trusted.
    void date_waiting_count(WallTime wall);

    struct UndatedCount {
        ZoneChange change;
        /// The zone's `counted_at` after this count. It is `never` if the count was held back.
        TimePoint taken_at;
    };

    Zone& zone_;
    const Clock& clock_;
    const PointAccess& points_;
    /// It is null if the zone has no source.
    std::unique_ptr<SourceReader> reader_;
    /// It is null if the zone has no senders.
    std::unique_ptr<Senders> senders_;
    std::unique_ptr<UndatedCount> undated_;
    /// The time of the last whole count. After a start, the time of the saved count stands in for
    /// it.
    TimePoint whole_count_at_ = zone_.counted_at();
};

/// Throws Error if the zone's config forbids the change.
void check_against_config(const Zone& zone, const ZoneChange& change);
/// Throws Error if the change brings one bay or running total more than the zone can keep.
void check_room(const Zone& zone, const ZoneChange& change);

}  // namespace signbus::site
