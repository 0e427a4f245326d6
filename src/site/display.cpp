#include "signbus/site/display.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/log.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::site {

Display::Display(Clock& clock, Events& events, bus::Bus& bus, DisplayConfig config)
    : clock_(clock),
      events_(events),
      config_(std::move(config)),
      feeder_(clock, bus, config_, [this] { report(); }),
      commands_(clock, bus, [this] { feeder_.refresh(); }) {
    feeder_.driver().on_event = [this](std::string_view type, Object details) {
        details.insert(details.begin(), {"display", name()});
        events_.publish(type, std::move(details));
    };
    feeder_.apply(settings());
    choose_content();
}

Display::~Display() {
    resolve_waiters([](const Change&) { return Delivery::failed; });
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
    if (old != nullptr && old->content != claim.content) {
        supersede(priority);
    }
    claims_.put(priority, std::move(claim));
    choose_content();
}

void Display::release(int priority) {
    if (claims_.remove(priority)) {
        supersede(priority);
        choose_content();
    }
}

void Display::expire_claims() {
    for (const int priority : claims_.expire(clock_.now())) {
        supersede(priority);
    }
    choose_content();
}

void Display::set(const drivers::DisplaySettings& settings) {
    const auto before = this->settings();
    settings_.brightness = settings.brightness ? settings.brightness : settings_.brightness;
    settings_.power = settings.power ? settings.power : settings_.power;
    if (this->settings() == before) {
        return;
    }
    resolve_waiters([](const Change& one) {
        return one.settings ? std::optional(Delivery::superseded) : std::nullopt;
    });
    feeder_.apply(this->settings());
    if (settings_.power.value_or(true) != before.power.value_or(true) &&
        !driver().traits().switches) {
        paused_ = false;
        feed();
    }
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
    if (const auto top = claims_.all().begin(); top != claims_.all().end()) {
        priority_ = top->first;
        next = &top->second.content;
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
    paused_ = false;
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
        paused_ = true;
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
            one.waiter(*result);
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

void Display::run(const drivers::Command& command, const Value& arguments, bus::Link::Done done) {
    commands_.run(command, arguments, std::move(done));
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
                  {"power", settings_.power.value_or(true)},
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
