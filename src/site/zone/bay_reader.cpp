#include <algorithm>

#include "source_reader.hpp"

namespace signbus::site {
namespace {

class BayReader final : public SourceReader {
public:
    TimePoint update(Zone& zone, const PointAccess& points, TimePoint now) override {
        const auto& source = zone.config().source;
        BayTotals totals;
        for (const auto& point : source.points) {
            const auto reading = points.find(point);
            for (int index = 0; index < reading.point->size(); ++index) {
                bays_.resize(std::max<std::size_t>(bays_.size(), totals.bays + 1));
                Bay& bay = bays_[totals.bays++];
                const auto* no_value = reading.no_value_at(index);
                if (no_value == nullptr || !no_value->keeps_last_value) {
                    const auto value = reading.value(index);
                    observe(bay, value ? is_taken(source, *value) : std::nullopt, source.hold, now);
                }
                totals.add(bay, point, no_value);
            }
        }
        zone.set_source_status(status_for(totals, source.lost_bays));
        return totals.due;
    }

private:
    struct Bay {
        /// It is none while the bay can't be read.
        std::optional<bool> taken;
        /// When `taken` will change, if the sensor keeps giving the other state.
        TimePoint changes_at = never;
    };

    struct BayTotals {
        int bays = 0;
        int taken = 0;
        int lost = 0;
        /// Some bays have not been read yet.
        bool starting = false;
        Problem first_loss;
        TimePoint due = never;

        void add(const Bay& bay, const PointRef& point, const points::NoValue* no_value) {
            due = std::min(due, bay.changes_at);
            taken += bay.taken.value_or(false) ? 1 : 0;
            if (bay.taken) {
                return;
            }
            ++lost;
            starting |= no_value != nullptr && no_value->read_pending;
            if (!first_loss) {
                first_loss = no_value != nullptr ? source_problem(point, *no_value)
                                                 : Problem(ProblemCode::source_lost,
                                                           point.name + " gives no distance",
                                                           {Subject::Kind::device, point.device});
            }
        }
    };

    /// A ranger that hears no echo gives 0.
    static std::optional<bool> is_taken(const ZoneSource& source, double value) {
        if (!source.threshold) {
            return (value != 0) != source.inverted;
        }
        return value > 0 ? std::optional(value < *source.threshold) : std::nullopt;
    }

    static void observe(Bay& bay, std::optional<bool> taken, Duration hold, TimePoint now) {
        const bool differs = taken && bay.taken && taken != bay.taken;
        bay.changes_at = differs ? std::min(bay.changes_at, now + hold) : never;
        if (!differs || bay.changes_at <= now) {
            bay = {taken};
        }
    }

    static Zone::SourceStatus status_for(const BayTotals& totals, ZoneSource::LostBays rule) {
        using LostBays = ZoneSource::LostBays;
        if (totals.starting || totals.lost == totals.bays ||
            (totals.lost > 0 && rule == LostBays::unknown)) {
            return {true, totals.first_loss};
        }
        const bool as_taken = rule == LostBays::taken;
        Problem problem;
        if (totals.first_loss) {
            problem = {
                ProblemCode::bays_lost,
                fmt::format("{} of its bays count as {} until their sensors are repaired, since {}",
                            totals.lost, as_taken ? "taken" : "free", totals.first_loss.message()),
                totals.first_loss.subject()};
        }
        return {false, problem, Count{totals.taken + (as_taken ? totals.lost : 0), true}};
    }

    std::vector<Bay> bays_;
};

}  // namespace

std::unique_ptr<SourceReader> make_bay_reader() { return std::make_unique<BayReader>(); }

}  // namespace signbus::site
