#include "signbus/api/http/page_status.hpp"

#include <algorithm>
#include <charconv>
#include <utility>

#include "cards.hpp"
#include "signbus/base/version.hpp"
#include "signbus/site/json/bus_json.hpp"
#include "signbus/site/json/event_json.hpp"
#include "signbus/site/json/storage_json.hpp"

namespace signbus::api {
namespace {

constexpr std::size_t max_recent = 50;

/// The page lists content by its text alone.
Value recent_event_json(const site::Event& event) {
    const auto* shown = event.get<site::ContentEvent>();
    if (shown == nullptr) {
        return site::event_json(event);
    }
    // An image or a drawing would be slow to render, only to be left out.
    auto brief = *shown;
    brief.content = site::blank_content();
    Value json = site::event_json({event.time(), event.subject(), brief});
    const auto* text = shown->content->get<content::Text>();
    json.set("content", text != nullptr ? Value(text->utf8) : Value());
    return json;
}

/// The last card of one display, zone or device, and the round in which the card last changed.
template <class Card>
struct LastCard {
    Card card;
    /// Rounds count from 1, so 0 means that there is no card yet.
    std::uint64_t changed_in = 0;

    /// Stores the card. Gives true if a reader whose last round was `since` does not have it yet.
    bool update(Card now, std::uint64_t round, std::uint64_t since) {
        if (changed_in == 0 || card != now) {
            changed_in = round;
        }
        card = std::move(now);
        return changed_in > since;
    }
};

}  // namespace

/// The last cards of one config, in the order of the config.
struct PageStatus::Cards {
    explicit Cards(const site::Site& site)
        : generation(site.generation()),
          displays(site.displays().size()),
          zones(site.zones().all().size()),
          devices(site.devices().size()) {}

    std::uint64_t generation;
    std::vector<LastCard<DisplayCard>> displays;
    std::vector<LastCard<site::ZoneStatus>> zones;
    std::vector<LastCard<DeviceCard>> devices;
};

PageStatus::PageStatus(site::Site& site)
    : site_(site),
      subscription_(site.events().subscribe(std::bind_front(&PageStatus::remember, this))) {}

PageStatus::~PageStatus() = default;

std::string PageStatus::prefix() const {
    return fmt::format("{:x}-{}-", started_.time_since_epoch() / 1ms, site_.generation());
}

Task<Value> PageStatus::read(Fiber& fiber, std::string revision) {
    if (!cards_ || cards_->generation != site_.generation()) {
        cards_ = std::make_shared<Cards>(site_);
    }
    const auto cards = cards_;
    const auto is_current = [&] { return cards->generation == site_.generation(); };
    const Clock& clock = site_.clock();
    std::uint64_t since = 0;
    if (revision.starts_with(prefix())) {
        std::from_chars(revision.data() + prefix().size(), revision.data() + revision.size(),
                        since);
    }
    const auto round = ++rounds_;
    since = since < round ? since : 0;
    // A reader that started later may have passed this card already. A change must then count as
    // newer than that reader.
    const auto stamp = [&] { return round == rounds_ ? round : rounds_ + 1; };

    List displays;
    for (std::size_t at = 0; at < cards->displays.size() && is_current(); ++at) {
        site::Display& display = *site_.displays()[at];
        display.settle();
        if (auto& last = cards->displays[at]; last.update(DisplayCard(display), stamp(), since)) {
            displays.push_back(card_json(last.card, display.config(), epoch_, started_));
        }
        co_await fiber.pause();
    }
    List zones;
    for (std::size_t at = 0; at < cards->zones.size() && is_current(); ++at) {
        const site::Zone& zone = *site_.zones().all()[at];
        if (auto& last = cards->zones[at]; last.update(zone.status(), stamp(), since)) {
            zones.push_back(card_json(last.card, zone.config(), zone.age(clock.now())));
        }
        co_await fiber.pause();
    }
    List devices;
    for (std::size_t at = 0; at < cards->devices.size() && is_current(); ++at) {
        const site::Device& device = *site_.devices()[at];
        if (auto& last = cards->devices[at]; last.update(DeviceCard(device), stamp(), since)) {
            devices.push_back(card_json(last.card, device.config()));
        }
        co_await fiber.pause();
    }
    if (!is_current()) {
        co_return co_await read(fiber, "");
    }

    List buses;
    for (const auto& line : site_.buses()) {
        buses.push_back(site::bus_json(*line, clock.now()));
    }
    Value all = Object{{"version", version()},
                       {"revision", fmt::format("{}{}", prefix(), round)},
                       {"whole", since == 0},
                       {"now", to_seconds(clock.now() - epoch_)},
                       {"storage", site::storage_json(site_.state().status())},
                       {"clock_set", clock.true_time().has_value()}};
    if (since == 0 || events_changed_ > since) {
        List events;
        std::ranges::transform(recent_, std::back_inserter(events), recent_event_json);
        all.set("events", std::move(events));
    }
    all.set("buses", std::move(buses));
    all.set("displays", std::move(displays));
    all.set("devices", std::move(devices));
    all.set("zones", std::move(zones));
    co_return all;
}

/// Counts and values would crowd out the other events, and keys may spell a PIN.
bool PageStatus::is_notable(const site::Event& event) {
    if (const auto* shown = event.get<site::ContentEvent>()) {
        return shown->priority > site::zone_priority &&
               shown->content->get<content::Number>() == nullptr;
    }
    if (const auto* zone = event.get<site::ZoneEvent>()) {
        const ZoneSummary now{zone->status.reading.state, zone->status.quality,
                              zone->status.problem};
        return std::exchange(zone_summaries_[event.subject().name], now) != now;
    }
    if (const auto* delivery = event.get<site::DeliveryEvent>()) {
        return delivery->delivery == site::Delivery::failed;
    }
    if (const auto* status = event.get<site::DisplayStatusEvent>()) {
        return status->problem || status->source == site::Source::off;
    }
    return event.get<site::KeyEvent>() == nullptr && event.get<site::PointEvent>() == nullptr;
}

void PageStatus::remember(const site::Event& event) {
    if (event.get<site::ReloadEvent>() != nullptr) {
        zone_summaries_.clear();
    }
    if (is_notable(event)) {
        events_changed_ = rounds_ + 1;
        recent_.push_front(event);
        if (recent_.size() > max_recent) {
            recent_.pop_back();
        }
    }
}

}  // namespace signbus::api
