// From a display's record to its feeder, and back. What clients ask of it is in
// display_requests.cpp.
#include "signbus/site/display/display.hpp"

#include <utility>

#include "signbus/site/display/fitting.hpp"

namespace signbus::site {

Display::Display(Commons& commons, DisplayConfig config, const BusConfig& bus)
    : commons_(commons),
      config_(std::move(config)),
      serial_(config_.serial_on(bus)),
      place_(fmt::format("{} {} {}", bus.port.identity(), config_.family->address_space,
                         config_.address)),
      zones_(config_.view.zones()),
      kept_(commons.state.display(config_.name)),
      feeder_(commons.turns.clock(), config_, serial_,
              [this](drivers::News news) { take_news(news); }) {
    feeder_.driver().on_event = [this](std::string_view type, Object details) {
        details.insert(details.begin(), {"display", name()});
        commons_.events.publish(type, std::move(details));
    };
}

void Display::assign(bus::Bus& bus, Display* predecessor) {
    bus_ = &bus;
    predecessor_ = predecessor;
}

void Display::begin() {
    stage_ = Stage::running;
    revision_ = ++commons_.revision;
    Display* old = std::exchange(predecessor_, nullptr);
    if (old != nullptr) {
        waiters_.take_over(old->waiters_);
        identifying_.set(old->place_ == place_ ? old->identifying_.when() : never);
    }
    if (old == nullptr || old->config_.family != config_.family ||
        old->config_.options != config_.options) {
        drop_misfits(*kept_, name(), driver());
    }
    fit_record(*kept_, config_, driver().traits(), commons_.turns.clock().now());
    if (record().forwarded && !record().place.empty() && record().place != place_) {
        kept_->edit().forwarded.reset();
    }
    if (!record().used && commons_.state.was_used(place_)) {
        kept_->edit().used = true;
    }
    if (record().used) {
        commons_.state.note_used(place_);
    }

    feeder_.driver().restore(record().driver_notes);
    feeder_.attach(*bus_);
    reporter_.emplace(commons_.events, commons_.tally, name());
    commands_.emplace(commons_.turns.clock(), *bus_, [this] {
        feeder_.refresh();
        settle();
    });
}

void Display::leave(Horizon horizon) {
    settle();
    horizon_ = horizon;
    feeder_.wind_up();
    fed_.reset();
    ruling_due_ = true;
    update_.run();
}

void Display::retire() {
    settle();
    keep_notes();
    stage_ = Stage::retired;
    commands_.reset();
    reporter_.reset();
    feeder_.detach();
    bus_ = nullptr;
}

void Display::reconsider() {
    ruling_due_ |= horizon_ == Horizon::present;
    update_.request();
}

void Display::settle() {
    if (!updating_ && (stage_ == Stage::waiting || update_.waiting())) {
        update_.run();
    }
}

void Display::take_news(drivers::News news) {
    const bool lost = news.lost && record().forwarded;
    if (lost) {
        kept_->edit().forwarded.reset();
    }
    if (news.resized) {
        checked_ = {};
        fed_.reset();
    }
    if (lost || news.resized) {
        ruling_due_ = true;
        update_.run();
    } else if (!updating_) {
        update_.request();
    }
}

void Display::update() {
    if (stage_ == Stage::retired) {
        return;
    }
    updating_ = true;
    const bool beginning = stage_ == Stage::waiting;
    if (beginning) {
        begin();
    }
    const auto revision = revision_;
    if (std::exchange(ruling_due_, false)) {
        expire_claims();
        rule();
        apply_settings();
    }
    if (beginning && ruling_.yields && ruling_.wanted) {
        feeder_.watch(drivers::Foreign::inherited);
    }
    keep_notes();
    updating_ = false;
    if (reporter_) {
        reporter_->report(status(), revision != revision_, feeder_.bus_down());
    }
    waiters_.resolve([this](const Change& change) { return progress(change); });
}

void Display::expire_claims() {
    const auto now = commons_.turns.clock().now();
    if (claims().next_expiry() <= now) {
        for (const auto& claim : std::vector(claims().all())) {
            if (claim.expires <= now) {
                kept_->edit().claims.remove(claim.priority);
                waiters_.supersede({.priority = claim.priority});
            }
        }
    }
    expiry_.set(claims().next_expiry());
}

void Display::rule() {
    const auto before = std::exchange(
        ruling_, arbitrate({config_, driver().traits(), record(),
                            [this](Horizon horizon) { return zone_content(horizon); },
                            [this](const SharedContent& content) { return misfit(content); },
                            identifying_.when() != never, commons_.minute},
                           horizon_));
    if (record().forwarded && !ruling_.yields) {
        kept_->edit().forwarded.reset();
    }
    if (ruling_.wanted && !record().used) {
        kept_->edit().used = true;
        commons_.state.note_used(place_);
    }
    if ((record().used || record().forwarded) && record().place != place_) {
        kept_->edit().place = place_;
    }
    const bool changed =
        !alike(before.wanted, ruling_.wanted) || (before.yields && !ruling_.yields);
    if (changed) {
        revision_ = ++commons_.revision;
    }
    if (changed || !fed_ || !alike(*fed_, ruling_.shown) || before.problem != ruling_.problem) {
        fed_ = ruling_.shown;
        feeder_.show(ruling_);
    } else {
        feeder_.keep(ruling_);
    }
}

void Display::apply_settings() {
    auto wanted = settings();
    if (!config_.dimming.empty()) {  // it needs a brightness to return to
        wanted.brightness = std::min(wanted.brightness.value_or(100),
                                     dimmed_to().value_or(drivers::DisplaySettings::automatic));
    }
    if (dimmed_to() && !record().dimmed) {
        kept_->edit().dimmed = true;
    }
    // Were the gateway to die, this is how soon the content could be out of date.
    auto life = config_.claim_ttl;
    if (!config_.view.points.empty()) {
        life = std::min(life.value_or(polled_life), polled_life);
    }
    for (const auto& zone : zones_) {
        if (const auto shorter = commons_.zones->at(zone).life()) {
            life = std::min(life.value_or(*shorter), *shorter);
        }
    }
    const std::pair next(wanted, config_.on_stop.kind == OnStop::Kind::keep ? std::nullopt : life);
    if (std::exchange(applied_, next) != next) {
        feeder_.driver().want_timeout(next.second);
        feeder_.apply(wanted);
    }
}

SharedContent Display::zone_content(Horizon horizon) const {
    if (config_.view == ZoneViewConfig{}) {
        return nullptr;
    }
    const auto readings = [&](const std::string& name) {
        const Zone& zone = commons_.zones->at(name);
        return horizon == Horizon::present
                   ? zone.reading()
                   : (horizon == Horizon::stopped ? zone.lapsed_reading() : ZoneReading{});
    };
    return share(
        ZoneView(config_.view, driver())
            .render(readings, horizon == Horizon::present ? commons_.find_point : nullptr));
}

std::string Display::misfit(const SharedContent& content) {
    if (!alike(checked_.first, content)) {
        checked_ = {content, ""};
        try {
            check_content(*content);
        } catch (const std::exception& error) {
            checked_.second = error.what();
        }
    }
    return checked_.second;
}

void Display::keep_notes() {
    if (auto notes = driver().save(); notes != record().driver_notes) {
        kept_->edit().driver_notes = std::move(notes);
    }
}

drivers::DisplaySettings Display::settings() const {
    return record().settings.over({.brightness = config_.brightness, .power = {}});
}

std::optional<int> Display::dimmed_to() const {
    return dimming_limit(config_, of_week(commons_.minute));
}

DisplayStatus Display::status() const {
    const auto delivery = ruling_.yields ? Delivery::overridden : feeder_.content_delivery();
    return {
        .wanted = ruling_.wanted,
        .priority = ruling_.priority,
        .source = ruling_.source,
        .message = ruling_.message,
        .delivery = !ruling_.wanted
                        ? std::nullopt
                        : std::optional(stage_ == Stage::running ? delivery : Delivery::pending),
        .health = feeder_.device().health,
        .problem = feeder_.problem(),
        .fault = driver().readings().fault,
        .overridden = ruling_.yields || ruling_.priority > bus::normal_priority,
        .power = record().settings.power.value_or(true)};
}

}  // namespace signbus::site
