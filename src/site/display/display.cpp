// The way from a display's record to its updater, and back. The functions that clients call are in
// display_requests.cpp.
#include "signbus/site/display/display.hpp"

#include <utility>

#include <boost/crc.hpp>

#include "signbus/site/display/record_fit.hpp"

namespace signbus::site {

Display::Display(SiteContext& context, DisplayConfig config, const BusConfig& bus)
    : context_(context),
      config_(std::move(config)),

      place_(fmt::format("{} {} {}", bus.port.identity(), config_.family->address_space,
                         config_.address)),
      zones_(config_.view.zones()),
      record_(context.state.display(config_.name)),
      updater_(context.slicer.clock(), config_, config_.serial_on(bus),
               [this](const drivers::DriverEvents& events) { take_events(events); }) {}

void Display::assign(bus::Bus& bus, Display* predecessor) {
    bus_ = &bus;
    predecessor_ = predecessor;
}

void Display::begin() {
    stage_ = Stage::running;
    revision_ = ++context_.revision;
    Display* old = std::exchange(predecessor_, nullptr);
    if (old != nullptr) {
        waiters_.take_over(old->waiters_);
        identifying_.set(old->place_ == place_ ? old->identifying_.when() : never);
    }
    const Warn warn = std::bind_front(&SiteContext::warn_of_reload, &context_);
    if (old == nullptr || old->config_.family != config_.family ||
        old->config_.options != config_.options) {
        drop_unshowable_claims(*record_, name(), *renderer(), warn);
    }
    fit_record(*record_, config_, renderer()->traits(), context_.slicer.clock().now(), warn);
    // Another place or another driver means another sign, which never got the forwarded write.
    const auto differs = [](std::string_view saved, std::string_view now) {
        return !saved.empty() && saved != now;
    };
    if (record().forwarded && (differs(record().place, place_) ||
                               differs(record().forwarded_family, config_.family->name))) {
        record_->edit().forwarded.reset();
    }
    if (!record().used && context_.state.was_used(place_)) {
        record_->edit().used = true;
    }
    if (record().used) {
        context_.state.note_used(place_);
    }

    restore_notes();
    updater_.attach(*bus_);
    reporter_.emplace(context_.events, context_.totals, name());
    commands_.emplace(context_.slicer, *bus_, [this] {
        updater_.refresh();
        settle();
    });
}

void Display::leave(Phase phase) {
    settle();
    phase_ = phase;
    updater_.prepare_stop();
    renewal_.content = true;
    decision_due_ = true;
    update_.run();
}

void Display::retire() {
    settle();
    save_notes();
    stage_ = Stage::retired;
    commands_.reset();
    reporter_.reset();
    updater_.detach();
    bus_ = nullptr;
}

void Display::reconsider() {
    decision_due_ |= phase_ == Phase::running;
    update_.request();
}

void Display::follow_merged_record() {
    if (stage_ == Stage::running) {
        const Warn warn = [](const std::string& message) { log::warning("{}", message); };
        drop_unshowable_claims(*record_, name(), *renderer(), warn);
        fit_record(*record_, config_, renderer()->traits(), context_.slicer.clock().now(), warn);
        reconsider();
    }
}

void Display::take_events(const drivers::DriverEvents& events) {
    for (const auto& key : events.keys) {
        context_.events.publish({Subject::Kind::display, name()}, KeyEvent{key});
    }
    // This comes while the bus is sending, so nothing else may be done.
    if (events.notes_changed) {
        save_notes();
        return;
    }
    const bool lost = events.forwarded_lost && record().forwarded;
    if (lost) {
        record_->edit().forwarded.reset();
    }
    if (events.renderer_changed) {
        checked_ = {};
        renewal_.content = true;
    }
    if (lost || events.renderer_changed) {
        decision_due_ = true;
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
    if (std::exchange(decision_due_, false)) {
        expire_claims();
        decide();
    }
    if (beginning && decision_.keeps_forwarded && decision_.wanted) {
        updater_.watch_forwarded(drivers::ForwardedContent::inherited);
    }
    save_notes();
    updating_ = false;
    if (reporter_) {
        reporter_->report(status(), revision != revision_, updater_.bus_down());
    }
    waiters_.resolve([this](const Change& change) { return progress(change); });
}

void Display::expire_claims() {
    const auto now = context_.slicer.clock().now();
    if (record().claims.next_expiry() <= now) {
        for (const auto& claim : std::vector(record().claims.all())) {
            if (claim.expires <= now) {
                record_->edit().claims.remove(claim.priority);
                waiters_.supersede({.priority = claim.priority});
            }
        }
    }
    expiry_.set(record().claims.next_expiry());
}

void Display::decide() {
    const ArbiterInput input{
        .config = config_,
        .traits = renderer()->traits(),
        .record = record(),
        .zones = [this](Phase phase) { return zone_content(phase); },
        .check = [this](const SharedContent& content) { return content_problem(content); },
        .zone_life = zone_life(),
        .identifying = identifying_.when() != never,
        .minute = context_.minute};
    const auto before = std::exchange(decision_, arbitrate(input, phase_));
    if (decision_.dimmed_to && !record().dimmed) {
        record_->edit().dimmed = true;
    }
    if (record().forwarded && !decision_.keeps_forwarded) {
        record_->edit().forwarded.reset();
    }
    if (decision_.wanted && !record().used) {
        record_->edit().used = true;
        context_.state.note_used(place_);
    }
    if ((record().used || record().forwarded) && record().place != place_) {
        record_->edit().place = place_;
    }
    const bool changed = !alike(before.wanted, decision_.wanted) ||
                         (before.keeps_forwarded && !decision_.keeps_forwarded);
    if (changed) {
        revision_ = ++context_.revision;
    }
    renewal_.content |= changed;
    updater_.follow(decision_, std::exchange(renewal_, {}));
}

std::optional<Duration> Display::zone_life() const {
    std::optional<Duration> shortest;
    for (const auto& zone : zones_) {
        if (const auto life = context_.zones->at(zone).life()) {
            shortest = std::min(shortest.value_or(*life), *life);
        }
    }
    return shortest;
}

SharedContent Display::zone_content(Phase phase) const {
    if (config_.view == ZoneViewConfig{}) {
        return nullptr;
    }
    const auto readings = [&](const std::string& name) {
        const Zone& zone = context_.zones->at(name);
        return phase == Phase::running
                   ? zone.reading()
                   : (phase == Phase::stopped ? zone.lapsed_reading() : ZoneReading{});
    };
    return share(ZoneView(config_.view, *renderer())
                     .render(readings, phase == Phase::running ? context_.points.find : nullptr));
}

Problem Display::content_problem(const SharedContent& content) {
    if (!alike(checked_.first, content)) {
        checked_ = {content, {}};
        try {
            check_content(*content);
        } catch (const std::exception& error) {
            checked_.second = {ProblemCode::cannot_show, error.what()};
        }
    }
    return checked_.second;
}

DriverNotes Display::notes_with(Value value) const {
    const auto& profile = config_.family->source;
    boost::crc_32_type checksum;
    checksum.process_bytes(profile.data(), profile.size());
    return {std::string(config_.family->name), place_, std::move(value),
            fmt::format("{} {:08X}", describe(updater_.serial()), checksum.checksum())};
}

void Display::restore_notes() {
    const auto saved = record().driver_notes;
    if (!saved) {
        return;
    }
    const auto ours = notes_with(saved->value);
    const auto fits = [](const std::string& old, const std::string& now) {
        return old.empty() || old == now;
    };
    if (fits(saved->family, ours.family) && fits(saved->place, ours.place)) {
        updater_.restore(saved->value, !fits(saved->setup, ours.setup));
    }
    // What the driver has taken is saved again, with the family, place and setup of today.
    if (*saved != ours) {
        record_->edit().driver_notes = {};
    }
}

void Display::save_notes() {
    auto value = updater_.driver().save();
    const auto& saved = record().driver_notes;
    if (saved ? value != saved->value : !value.is_null()) {
        record_->edit().driver_notes =
            value.is_null() ? Shared<DriverNotes>() : Shared(notes_with(std::move(value)));
    }
}

DisplayStatus Display::status() const {
    auto delivery = updater_.content_delivery();
    // A display that could not be switched off may still be lit, which an operator must know.
    if (decision_.is_hidden() && (decision_.keeps_forwarded || delivery != Delivery::failed)) {
        delivery = Delivery::overridden;
    }
    return {
        .wanted = decision_.wanted,
        .priority = decision_.priority,
        .source = decision_.source,
        .message = decision_.message,
        .delivery = !decision_.wanted
                        ? std::nullopt
                        : std::optional(stage_ == Stage::running ? delivery : Delivery::pending),
        .health = updater_.device().health,
        .problem = updater_.problem(),
        .fault = updater_.driver().status().fault,
        .overridden = decision_.keeps_forwarded || decision_.priority > bus::normal_priority,
        .power = record().settings.power.value_or(true)};
}

}  // namespace signbus::site
