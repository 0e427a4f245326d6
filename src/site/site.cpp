#include "signbus/site/site.hpp"

#include <algorithm>
#include <set>
#include <utility>

#include "look_up.hpp"

namespace signbus::site {
namespace {

/// Records of displays and zones that the config lacks are kept, in case that is a slip, up to this
/// many.
constexpr std::size_t max_orphans = 4096;

std::string display_record(std::string_view name) {
    return fmt::format("{}{}", Display::record_prefix, name);
}

}  // namespace

Site::Site(Clock& clock, PortFactory open, const SiteConfig& config, Storage storage)
    : clock_(clock),
      open_(std::move(open)),
      started_(clock.now()),
      events_(clock),
      ledger_(clock, std::move(storage), std::bind_front(&Site::save, this),
              [this] { events_.publish("storage", ledger_.describe().members()); }),
      zones_(clock, events_, ledger_, [this](const std::string& zone) {
          for (Display* display : index_.by_zone[zone]) {
              follow_zones(*display);
          }
      }) {
    const auto found = ledger_.take_found();
    configure(config, found);
    std::size_t orphans = 0;
    for (const auto& [key, record] : found) {
        const bool known_kind =
            key.starts_with(Display::record_prefix) || key.starts_with(Zones::record_prefix);
        if (known_kind && save(key).is_null() && ++orphans > max_orphans) {
            ledger_.mark(key);
        }
    }
}

void Site::reconfigure(const SiteConfig& config) {
    // The file must follow: it loses those that go, and may hold an older namesake of one that
    // comes.
    std::set<std::string> coming_or_going;
    for (const auto& display : config.displays) {
        coming_or_going.insert(display.name);
    }
    for (const auto& display : displays_) {
        if (coming_or_going.erase(display->name()) == 0) {
            coming_or_going.insert(display->name());
        }
    }
    for (const auto& name : coming_or_going) {
        ledger_.mark(display_record(name));
    }
    configure(config, {});
    events_.publish(
        "reload",
        {{"buses", buses_.size()}, {"displays", displays_.size()}, {"zones", config.zones.size()}});
}

void Site::configure(SiteConfig config, Found found) {
    forwarding_ = config.forwarding;
    // A bus that takes any unit id may hold devices that we know nothing about.
    for (auto& line : config.buses) {
        line.settings.broadcast &= line.name != forwarding_.default_bus;
    }
    auto handover = retire_displays(config, found);
    replace_buses(config.buses);

    minute_ = minute_of_week(clock_.wall());
    zones_.set_minute(minute_);
    zones_.configure(config.zones, found);
    scheduled_ = std::ranges::any_of(config.zones,
                                     [](const ZoneConfig& zone) { return zone.hours.has_value(); });
    for (auto& wanted : config.displays) {
        auto display = std::move(handover.unchanged[wanted.name]);
        if (!display) {
            display = std::make_unique<Display>(clock_, events_, ledger_, bus(wanted.bus).bus(),
                                                std::move(wanted));
        }
        follow_zones(*display);
        display->set_minute(minute_);
        if (const auto record = found.find(display_record(display->name()));
            record != found.end()) {
            display->restore(record->second);
        }
        display->adopt_waiters(std::move(handover.waiters[display->name()]));
        scheduled_ |= !display->config().dimming.empty();
        index_.add(*display);
        displays_.push_back(std::move(display));
    }
    check_time();
}

Site::Handover Site::retire_displays(const SiteConfig& config, Found& found) {
    Handover handover;
    const auto by_name = std::exchange(index_, {}).by_name;
    std::set<const Display*> unchanged;
    for (const auto& wanted : config.displays) {
        const auto old = by_name.find(wanted.name);
        if (old == by_name.end()) {
            continue;
        }
        if (old->second->config() == wanted &&
            std::ranges::count(config.buses, bus(wanted.bus).config()) == 1) {
            unchanged.insert(old->second);
        } else {
            handover.waiters[wanted.name] = old->second->take_waiters();
        }
    }

    for (auto& display : std::exchange(displays_, {})) {
        if (unchanged.contains(display.get())) {
            handover.unchanged[display->name()] = std::move(display);
        } else {
            found[display_record(display->name())] = {display->save(), 0s};
        }
    }
    return handover;
}

void Site::replace_buses(const std::vector<BusConfig>& configs) {
    Duration late_replies{};
    for (const auto& line : buses_) {
        if (std::ranges::count(configs, line->config()) == 0) {
            late_replies = std::max(late_replies, line->bus().abandon());
        }
    }
    std::erase_if(
        buses_, [&](const auto& line) { return std::ranges::count(configs, line->config()) == 0; });
    auto old = std::exchange(buses_, {});
    for (const auto& config : configs) {
        const auto kept = std::ranges::find_if(
            old, [&](const auto& line) { return line && line->name() == config.name; });
        buses_.push_back(kept != old.end() ? std::move(*kept)
                                           : std::make_unique<NamedBus>(clock_, events_, traffic_,
                                                                        config, open_));
        // It may be the same line as one that was just left in mid-exchange.
        if (kept == old.end()) {
            buses_.back()->bus().rest_until(clock_.now() + late_replies);
        }
    }
}

void Site::Index::add(Display& display) {
    const auto& config = display.config();
    by_name[config.name] = &display;
    for (const auto& group : config.groups) {
        groups[group].push_back(&display);
    }
    for (const auto& zone : config.view.zones()) {
        by_zone[zone].push_back(&display);
    }
    if (config.slot) {
        by_slot.at(*config.slot) = &display;
    }
    if (config.unit) {
        by_unit.at(*config.unit) = &display;
    }
}

void Site::follow_zones(Display& display) const {
    display.follow_zones([this](const std::string& zone) { return zones_.at(zone).reading(); });
}

/// Schedules follow the time as it is, and wait for no moment, so a clock that steps can't skip
/// one.
void Site::check_time() {
    time_check_.set(scheduled_ ? clock_.now() + 1s : never);
    const auto minute = minute_of_week(clock_.wall());
    if (std::exchange(minute_, minute) != minute) {
        zones_.set_minute(minute);
        for (const auto& display : displays_) {
            display->set_minute(minute);
        }
    }
}

Value Site::save(const std::string& record) {
    if (!record.starts_with(Display::record_prefix)) {
        return zones_.save(record);
    }
    const Display* display = find_display(record.substr(Display::record_prefix.size()));
    return display != nullptr ? display->save() : Value();
}

void Site::stop(std::function<void()> stopped) {
    for (const auto& line : buses_) {
        line->bus().rest_until(never);
    }
    zones_.mark_freshness();
    stopping_.emplace(clock_, [this, stopped = std::move(stopped)] {
        if (std::ranges::any_of(buses_,
                                [](const auto& line) { return line->bus().in_exchange(); })) {
            stopping_->set_after(5ms);
        } else {
            ledger_.when_saved([stopped](const std::string&) { stopped(); });
        }
    });
    stopping_->set_after(0s);
}

NamedBus& Site::bus(std::string_view name) const {
    Names names;
    for (const auto& line : buses_) {
        if (line->name() == name) {
            return *line;
        }
        names.emplace_back(line->name());
    }
    throw Error("unknown_bus", "unknown bus {}{}", quote(name), suggestion(name, names));
}

Display& Site::display(std::string_view name) const {
    return *look_up(index_.by_name, name, "display", "unknown_display");
}

const std::vector<Display*>& Site::group(std::string_view name) const {
    return look_up(index_.groups, name, "group", "unknown_group");
}

Display* Site::find_display(std::string_view name) const {
    const auto found = index_.by_name.find(name);
    return found == index_.by_name.end() ? nullptr : found->second;
}

Display* Site::display_in_slot(int slot) const { return index_.by_slot.at(slot); }

Display* Site::display_for_unit(int unit) const { return index_.by_unit.at(unit); }

}  // namespace signbus::site
