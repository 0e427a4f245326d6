#include "signbus/site/display.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/json.hpp"
#include "signbus/base/log.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::site {

Display::Display(Clock& clock, Events& events, Ledger& ledger, bus::Bus& bus, DisplayConfig config)
    : clock_(clock),
      events_(events),
      ledger_(ledger),
      config_(std::move(config)),
      feeder_(clock, bus, config_, [this] { report(); }),
      commands_(clock, bus, [this] {
          if (!driver().save().is_null()) {
              mark_unsaved();
          }
          feeder_.refresh();
      }) {
    feeder_.driver().on_event = [this](std::string_view type, Object details) {
        details.insert(details.begin(), {"display", name()});
        events_.publish(type, std::move(details));
    };
    feeder_.apply(dimmed_settings());
    choose_content();
}

Display::~Display() {
    for (const auto& one : waiting_) {
        one.waiter(Delivery::failed, "the display was removed from the config");
    }
}

void Display::adopt_waiters(std::vector<Waiting> waiting) {
    std::ranges::move(waiting, std::back_inserter(waiting_));
    report();
}

void Display::check(const content::Content& content) const {
    try {
        driver().check(content);
    } catch (const Error& error) {
        throw Error(error.reason(), "display {}: {}", quote(name()), error.what());
    }
}

void Display::check(const drivers::DisplaySettings& settings) const {
    const auto& traits = driver().traits();
    if (settings.brightness && !traits.dims) {
        throw Error("unsupported", "display {} has no brightness control", quote(name()));
    }
    if (settings.brightness == drivers::DisplaySettings::automatic && !traits.dims_itself) {
        throw Error("unsupported", "display {} has no automatic brightness", quote(name()));
    }
    if (settings.power && traits.content.empty()) {
        throw Error("unsupported", "display {} can't be switched", quote(name()));
    }
}

void Display::claim(int priority, Claim claim) {
    const Claim* old = claims_.find(priority);
    const bool same = old != nullptr && old->content == claim.content;
    // A ttl that is only renewed is saved when a tenth of it has passed, to spare the flash.
    const auto saved = saved_expiry_[priority];
    const bool renewed =
        same && saved <= claim.expires &&
        (claim.expires == never ? saved == never
                                : claim.expires - saved <= (claim.expires - clock_.now()) / 10);
    if (!renewed) {
        saved_expiry_[priority] = claim.expires;
        mark_unsaved();
    }
    if (!same) {
        // One client's stream of counts would fill the log.
        const bool next_count = old != nullptr && old->owner == claim.owner &&
                                old->content.kind() == "number" && claim.content.kind() == "number";
        log::at(next_count ? log::Level::debug : log::Level::info,
                "{} claimed display {} at priority {} with {}", claim.owner, quote(name()),
                priority,
                claim.content.text().empty() ? std::string(claim.content.kind())
                                             : quote(claim.content.text()));
        supersede(priority);
    }
    claims_.put(priority, std::move(claim));
    choose_content();
}

void Display::release(int priority, const std::string& who) {
    if (claims_.remove(priority)) {
        log::info("{} released display {} at priority {}", who, quote(name()), priority);
        mark_unsaved();
        supersede(priority);
        choose_content();
    }
}

void Display::expire_claims() {
    mark_unsaved();
    for (const int priority : claims_.expire(clock_.now())) {
        supersede(priority);
    }
    choose_content();
}

std::string Display::identify(Duration length) {
    if (paused_) {
        return "it shows a forwarded write, which couldn't be put back";
    }
    if (settings_.power == false) {
        return "it is switched off";
    }
    try {
        driver().check({content::Number{config_.address}});
    } catch (const Error& error) {
        return error.what();
    }
    identifying_.set_after(length);
    choose_content();
    return "";
}

void Display::set(const drivers::DisplaySettings& settings, const std::string& who) {
    const auto before = settings_;
    settings_.brightness = settings.brightness ? settings.brightness : settings_.brightness;
    settings_.power = settings.power ? settings.power : settings_.power;
    if (settings_ == before) {
        // It costs nothing unless a forwarded write has changed them since.
        if (settings != drivers::DisplaySettings{}) {
            feeder_.apply(dimmed_settings());
        }
        return;
    }
    log::info("{} set display {} to brightness {}, power {}", who, quote(name()),
              to_json(drivers::brightness_value(this->settings())),
              settings_.power == false ? "off" : "on");
    mark_unsaved();
    resolve_waiters([](const Change& one) {
        return one.settings ? std::optional(Delivery::superseded) : std::nullopt;
    });
    feeder_.apply(dimmed_settings());
    if (settings_.power.value_or(true) != before.power.value_or(true) &&
        !driver().traits().switches) {
        set_paused(false);
        feed();
    }
}

void Display::set_presets(Presets presets) {
    if (presets != presets_) {
        mark_unsaved();
    }
    presets_ = std::move(presets);
}

void Display::set_paused(bool paused) {
    if (std::exchange(paused_, paused) != paused) {
        mark_unsaved();
    }
}

void Display::follow_zones(const ZoneView::Readings& readings) {
    if (config_.view == ZoneViewConfig{}) {
        return;
    }
    zone_content_ = ZoneView(config_.view, driver()).render(readings);
    choose_content();
}

void Display::set_minute(std::optional<int> minute_of_week) {
    std::optional<int> limit;
    for (const auto& [hours, brightness] : config_.dimming) {
        if (minute_of_week && hours.contains(*minute_of_week)) {
            limit = std::min(limit.value_or(brightness), brightness);
        }
    }
    if (std::exchange(dimmed_to_, limit) != limit) {
        mark_unsaved();
        feeder_.apply(dimmed_settings());
    }
}

drivers::DisplaySettings Display::dimmed_settings() const {
    auto dimmed = settings();
    // It needs a brightness to return to.
    if (!config_.dimming.empty()) {
        dimmed.brightness = std::min(dimmed.brightness.value_or(100),
                                     dimmed_to_.value_or(drivers::DisplaySettings::automatic));
    }
    return dimmed;
}

drivers::DisplaySettings Display::settings() const {
    auto settings = settings_;
    settings.brightness = settings.brightness ? settings.brightness : config_.brightness;
    return settings;
}

void Display::choose_content() {
    expiry_.set(claims_.next_expiry());
    const content::Content blank;
    const content::Content* next = config_.idle ? &*config_.idle : (wanted_ ? &blank : nullptr);
    priority_ = 0;
    if (zone_content_) {
        priority_ = zone_priority;
        next = &*zone_content_;
    }
    if (const auto top = claims_.all().begin();
        top != claims_.all().end() && top->first >= priority_) {
        priority_ = top->first;
        next = &top->second.content;
    }
    const content::Content address{content::Number{config_.address}};
    if (identifying_.when() != never) {
        priority_ = max_priority + 1;
        next = &address;
    }
    const bool changed = next != nullptr && wanted_ != *next;
    const bool ends_pause = paused_ && priority_ > bus::normal_priority;
    if (!changed && !ends_pause) {
        feeder_.set_priority(priority_);
        report();
        return;
    }
    wanted_ = *next;
    ++revision_;
    set_paused(false);
    reported_delivery_ = Delivery::pending;
    if (events_.has_listeners()) {
        events_.publish("content", {{"display", name()},
                                    {"content", content::to_value(*wanted_)},
                                    {"priority", priority_}});
    }
    feed();
}

void Display::feed() {
    const content::Content blank;
    const bool blanked = settings_.power == false && !driver().traits().switches;
    const content::Content* content = wanted_ ? &*wanted_ : nullptr;
    feeder_.show(paused_ ? nullptr : (blanked ? &blank : content), priority_);
}

void Display::forwarded(ByteView pdu, const bus::Result& result, std::uint64_t revision) {
    const bool replied = result.outcome == bus::Outcome::replied;
    if (replied) {
        feeder_.heard_from();
    }
    const auto registers = modbus::written_registers(pdu);
    const bool unsent = !result.ok() && result.outcome != bus::Outcome::timeout &&
                        result.outcome != bus::Outcome::bad_crc;
    if (!registers || unsent || (replied && modbus::exception_in(modbus::pdu_of(result.reply)))) {
        return;
    }
    const bool touched_content = feeder_.driver().written_by_other(*registers);
    if (touched_content && result.ok() && revision == revision_ &&
        priority_ <= bus::normal_priority) {
        set_paused(true);
    }
    if (touched_content) {
        feed();
    } else {
        feeder_.refresh();
    }
}

Delivery Display::delivery(const Change& change) const {
    if (!change.settings) {
        const bool outranked = change.priority && *change.priority < priority_;
        return outranked || paused_ ? Delivery::overridden : feeder_.content_delivery();
    }
    // Switching off by blanking is a change of content.
    const bool blanking = settings_.power && !driver().traits().switches;
    const auto content = feeder_.content_delivery();
    return blanking && (content == Delivery::pending || content == Delivery::failed)
               ? content
               : feeder_.settings_delivery();
}

void Display::supersede(int priority) {
    resolve_waiters([&](const Change& one) {
        return one.priority == priority ? std::optional(Delivery::superseded) : std::nullopt;
    });
}

void Display::resolve_waiters(
    const std::function<std::optional<Delivery>(const Change&)>& outcome) {
    for (auto& one : std::exchange(waiting_, {})) {
        if (const auto result = outcome(one.change)) {
            one.waiter(*result, problem());
        } else {
            waiting_.push_back(std::move(one));
        }
    }
}

void Display::report() {
    if (const auto before = std::exchange(reported_health_, health()); before != health()) {
        // A bus that is down has said so itself.
        if (health() == bus::Health::offline && !feeder_.bus_down()) {
            log::warning("display {} is offline: {}", quote(name()), problem());
        } else if (health() == bus::Health::online && before == bus::Health::offline) {
            log::info("display {} is online again", quote(name()));
        }
        events_.publish("health", {{"display", name()},
                                   {"health", bus::name(health())},
                                   {"problem", or_null(problem())}});
    }
    if (auto fault = driver().readings().fault; fault != reported_fault_) {
        if (fault.empty()) {
            log::info("display {} reports no more faults", quote(name()));
        } else {
            log::warning("display {}: {}", quote(name()), fault);
        }
        events_.publish("fault", {{"display", name()}, {"fault", or_null(fault)}});
        reported_fault_ = std::move(fault);
    }
    if (wanted_ && std::exchange(reported_delivery_, delivery()) != delivery()) {
        if (delivery() == Delivery::failed && health() == bus::Health::online) {
            log::warning("display {}: {}", quote(name()), problem());
        }
        if (events_.has_listeners()) {
            events_.publish("delivery", {{"display", name()},
                                         {"delivery", site::name(delivery())},
                                         {"problem", or_null(problem())}});
        }
    }
    resolve_waiters([this](const Change& change) {
        const auto result = delivery(change);
        return result == Delivery::pending ? std::nullopt : std::optional(result);
    });
}

drivers::Command Display::find_command(std::string_view name) const {
    Names names;
    for (auto& command : feeder_.driver().commands()) {
        if (command.name == name) {
            return std::move(command);
        }
        names.push_back(command.name);
    }
    throw Error("unknown_command", "display {} has no command {}{}", quote(this->name()),
                quote(name), suggestion(name, names));
}

void Display::run(const drivers::Command& command, const Value& arguments, const std::string& who,
                  Reply done) {
    commands_.run(command, arguments, std::move(done));
    log::info("{} ran {} {} on display {}", who, command.name,
              to_json(arguments.members()).substr(0, 200), quote(name()));
}

Value Display::capabilities() const {
    const auto& traits = driver().traits();
    List commands;
    for (const auto& command : feeder_.driver().commands()) {
        commands.emplace_back(
            Object{{"name", command.name}, {"args", command.arguments}, {"admin", command.admin}});
    }
    Value all = Object{{"content", list_of(traits.content)},
                       {"brightness", traits.dims},
                       {"acknowledges", traits.acknowledges}};
    if (traits.digits > 0) {
        all.set("digits", traits.digits);
    }
    for (const auto& [key, size] : driver().dimensions()) {
        all.set(key, size);
    }
    all.set("auto_brightness", traits.dims_itself);
    all.set("effects", driver().effects());
    all.set("commands", std::move(commands));
    return all;
}

Value Display::describe() const {
    return Object{{"name", name()},
                  {"health", bus::name(health())},
                  {"content", wanted_ ? content::to_value(*wanted_) : Value()},
                  {"delivery", wanted_ ? Value(site::name(delivery())) : Value()},
                  {"problem", or_null(problem())},
                  {"priority", wanted_ ? Value(priority_) : Value()},
                  {"claims", claims_.describe(clock_.now())},
                  {"brightness", drivers::brightness_value(settings())},
                  {"dimmed_to", dimmed_to_},
                  {"power", settings_.power.value_or(true)},
                  {"zones", list_of(config_.view.zones())},
                  {"bus", config_.bus},
                  {"driver", config_.family->name},
                  {"address", config_.address},
                  {"groups", list_of(config_.groups)},
                  {"slot", config_.slot},
                  {"unit", config_.unit},
                  {"device", driver().status()},
                  {"counters", counters().describe(clock_.now())}};
}

}  // namespace signbus::site
