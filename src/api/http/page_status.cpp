#include "signbus/api/http/page_status.hpp"

#include <charconv>
#include <utility>

#include "cards.hpp"
#include "signbus/base/version.hpp"

namespace signbus::api {
namespace {

constexpr std::size_t max_recent = 50;

/// What one thing was last seen to be, and the first round that saw it so.
template <class Facts>
struct Seen {
    std::optional<Facts> facts;
    std::uint64_t round = 0;

    /// Takes the facts, and says whether they are news to a reader whose last round was `since`.
    bool is_news(Facts now, std::uint64_t this_round, std::uint64_t since) {
        if (facts != now) {
            facts = std::move(now);
            round = this_round;
        }
        return round > since;
    }
};

}  // namespace

/// Of one config, in its order.
struct PageStatus::Memory {
    explicit Memory(const site::Site& site)
        : generation(site.generation()),
          displays(site.displays().size()),
          zones(site.zones().all().size()),
          devices(site.devices().size()) {}

    std::uint64_t generation;
    std::vector<Seen<decltype(facts_of(std::declval<site::Display&>()))>> displays;
    std::vector<Seen<decltype(facts_of(std::declval<site::Zone&>(), {}))>> zones;
    std::vector<Seen<Value>> devices;
};

PageStatus::PageStatus(site::Site& site)
    : site_(site),
      subscription_(site.events().subscribe(std::bind_front(&PageStatus::remember, this))) {}

PageStatus::~PageStatus() = default;

std::string PageStatus::prefix() const {
    return fmt::format("{:x}-{}-", started_.time_since_epoch() / 1ms, site_.generation());
}

Task<Value> PageStatus::read(Fiber& fiber, std::string revision) {
    if (!memory_ || memory_->generation != site_.generation()) {
        memory_ = std::make_shared<Memory>(site_);
    }
    const auto memory = memory_;
    const auto is_current = [&] { return memory->generation == site_.generation(); };
    const Clock& clock = site_.clock();
    std::uint64_t since = 0;
    if (revision.starts_with(prefix())) {
        std::from_chars(revision.data() + prefix().size(), revision.data() + revision.size(),
                        since);
    }
    const auto round = ++rounds_;
    since = since < round ? since : 0;
    // A reader that started later may have passed the thing already, so it must count as newer.
    const auto stamp = [&] { return round == rounds_ ? round : rounds_ + 1; };

    List displays;
    for (std::size_t at = 0; at < memory->displays.size() && is_current(); ++at) {
        site::Display& display = *site_.displays()[at];
        display.settle();
        if (memory->displays[at].is_news(facts_of(display), stamp(), since)) {
            displays.push_back(card_of(display, epoch_, started_));
        }
        co_await fiber.pause();
    }
    List zones;
    for (std::size_t at = 0; at < memory->zones.size() && is_current(); ++at) {
        const site::Zone& zone = *site_.zones().all()[at];
        if (memory->zones[at].is_news(facts_of(zone, clock.now()), stamp(), since)) {
            zones.push_back(card_of(zone, clock.now()));
        }
        co_await fiber.pause();
    }
    List devices;
    for (std::size_t at = 0; at < memory->devices.size() && is_current(); ++at) {
        if (auto card = card_of(*site_.devices()[at]);
            memory->devices[at].is_news(card, stamp(), since)) {
            devices.push_back(std::move(card));
        }
        co_await fiber.pause();
    }
    if (!is_current()) {
        co_return co_await read(fiber, "");
    }

    List buses;
    for (const auto& line : site_.buses()) {
        buses.push_back(line->describe());
    }
    Value all = Object{{"version", version()},
                       {"revision", fmt::format("{}{}", prefix(), round)},
                       {"whole", since == 0},
                       {"now", to_seconds(clock.now() - epoch_)},
                       {"storage", site_.state().describe()},
                       {"clock_set", clock.true_time().has_value()}};
    if (since == 0 || events_changed_ > since) {
        all.set("events", list_of(recent_));
    }
    all.set("buses", std::move(buses));
    all.set("displays", std::move(displays));
    all.set("devices", std::move(devices));
    all.set("zones", std::move(zones));
    co_return all;
}

/// Keeps what an operator would want to know. Counts would crowd the rest out, and keys may be a
/// PIN.
void PageStatus::remember(const site::Event& happening) {
    const Value& event = happening.value();
    const auto& type = event["type"].text();
    if (type == "content") {
        if (event["priority"].integer() <= site::zone_priority ||
            event["content"].find("number") != nullptr) {
            return;
        }
    } else if (type == "zone") {
        const Value state = List{event["state"], event["clamped"], event["problem"]};
        if (std::exchange(zone_states_[event["zone"].text()], state) == state) {
            return;
        }
    } else if (type == "key" || type == "point" ||
               (type == "delivery" && event["delivery"] != "failed") ||
               (type == "status" && event["problem"].is_null() && event["source"] != "off")) {
        return;
    } else if (type == "reload") {
        zone_states_.clear();
    }
    events_changed_ = rounds_ + 1;
    recent_.push_front(event);
    if (type == "content") {
        recent_.front().set("content", event["content"]["text"]);
    }
    recent_.resize(std::min(recent_.size(), max_recent));
}

}  // namespace signbus::api
