#include <algorithm>

#include "zone_feed.hpp"

namespace signbus::site {
namespace {

class BayFeed final : public ZoneFeed {
public:
    TimePoint update(Zone& zone, const FindPoint& find, TimePoint now) override {
        const auto& source = zone.config().source;
        Tally tally;
        for (const auto& point : source.points) {
            const auto reading = find(point);
            for (int index = 0; index < reading.point->size(); ++index) {
                bays_.resize(std::max<std::size_t>(bays_.size(), tally.bays + 1));
                Bay& bay = bays_[tally.bays++];
                if (reading.gap == nullptr || !reading.gap->keeps) {
                    see(bay,
                        reading.gap == nullptr ? is_taken(source, reading.values[index])
                                               : std::nullopt,
                        source.hold, now);
                }
                tally.add(bay, point, reading.gap);
            }
        }
        zone.set_supply(supply_for(tally, source.lost_bays));
        return tally.due;
    }

private:
    struct Bay {
        /// None while it can't be read.
        std::optional<bool> taken;
        /// When it is to change, if it stays as it has been seen since.
        TimePoint changes_at = never;
    };

    struct Tally {
        int bays = 0;
        int taken = 0;
        int lost = 0;
        /// Some have yet to be read for the first time.
        bool starting = false;
        std::string first_loss;
        TimePoint due = never;

        void add(const Bay& bay, const PointRef& point, const points::Gap* gap) {
            due = std::min(due, bay.changes_at);
            taken += bay.taken.value_or(false) ? 1 : 0;
            if (bay.taken) {
                return;
            }
            ++lost;
            starting |= gap != nullptr && gap->passing;
            if (first_loss.empty()) {
                first_loss =
                    gap != nullptr ? describe_loss(point, *gap) : point.name + " gives no distance";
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

    static void see(Bay& bay, std::optional<bool> taken, Duration hold, TimePoint now) {
        const bool differs = taken && bay.taken && taken != bay.taken;
        bay.changes_at = differs ? std::min(bay.changes_at, now + hold) : never;
        if (!differs || bay.changes_at <= now) {
            bay = {taken};
        }
    }

    static Zone::Supply supply_for(const Tally& tally, ZoneSource::LostBays rule) {
        using LostBays = ZoneSource::LostBays;
        if (tally.starting || tally.lost == tally.bays ||
            (tally.lost > 0 && rule == LostBays::unknown)) {
            return {true, tally.first_loss};
        }
        const bool as_taken = rule == LostBays::taken;
        return {false,
                tally.lost == 0 ? ""
                                : fmt::format("{} of its bays count as {}, since {}", tally.lost,
                                              as_taken ? "taken" : "free", tally.first_loss),
                Count{tally.taken + (as_taken ? tally.lost : 0), true}};
    }

    std::vector<Bay> bays_;
};

}  // namespace

std::unique_ptr<ZoneFeed> make_bay_feed() { return std::make_unique<BayFeed>(); }

}  // namespace signbus::site
