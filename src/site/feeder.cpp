#include "signbus/site/feeder.hpp"

#include <array>
#include <utility>

namespace signbus::site {
namespace {

using Purpose = drivers::Step::Purpose;

constexpr Duration busy_pause = 250ms;
constexpr int max_busy_replies = 40;

bool is_for_content(const std::optional<drivers::Step>& step) {
    return step && step->purpose <= Purpose::confirmation;
}

/// Such a step waits among the polls.
bool can_wait(const std::optional<drivers::Step>& step) {
    return step && (step->purpose == Purpose::confirmation || step->purpose == Purpose::upkeep);
}

}  // namespace

std::string_view name(Delivery delivery) {
    constexpr std::array<std::string_view, 6> names{"pending",    "confirmed",  "sent",
                                                    "superseded", "overridden", "failed"};
    return names.at(static_cast<std::size_t>(delivery));
}

void Feeder::Progress::fail(std::string_view cause) {
    delivery = Delivery::failed;
    error = cause;
}

Feeder::Feeder(Clock& clock, bus::Bus& bus, const DisplayConfig& config,
               std::function<void()> changed)
    : clock_(clock),
      bus_(bus),
      address_(config.bus_address()),
      poll_(config.poll),
      changed_(std::move(changed)) {
    driver_ = drivers::make_driver(*config.family, {config.address, bus.settings().serial},
                                   config.options);
    content_.delivery = settings_.delivery = delivered();
    const auto& traits = driver_->traits();
    device_ = &bus_.attach(address_, *this,
                           {config.timeout, config.gap, traits.line_gap, traits.answers});
}

Feeder::~Feeder() { bus_.detach(address_); }

void Feeder::show(const content::Content* content, int priority) {
    wanted_ = content != nullptr ? std::optional(*content) : std::nullopt;
    needs_.priority = priority;
    present();
    restart(content_);
}

void Feeder::present() {
    misfit_.clear();
    try {
        if (wanted_) {
            driver_->check(*wanted_);
        }
    } catch (const Error& error) {
        misfit_ = error.what();
    }
    const content::Content blank;
    const auto* content = misfit_.empty() ? (wanted_ ? &*wanted_ : nullptr) : &blank;
    driver_->watch_size(!misfit_.empty());
    has_content_ = content != nullptr;
    animation_ = content != nullptr ? driver_->animation(*content) : std::nullopt;
    animation_start_ = next_frame_at_ = never;
    if (animation_) {
        want_frame(0s);
    } else {
        driver_->want(content);
    }
}

Delivery Feeder::content_delivery() const {
    const bool wrong = !misfit_.empty() || !driver_->content_fault().empty();
    return wrong && content_.delivery != Delivery::pending ? Delivery::failed : content_.delivery;
}

void Feeder::want_frame(Duration elapsed) {
    const auto frame = animation_->frame(elapsed);
    driver_->want(&frame);
}

void Feeder::apply(const drivers::DisplaySettings& settings) {
    driver_->want_settings(settings);
    restart(settings_);
}

void Feeder::restart(Progress& progress) {
    progress = {Delivery::pending};
    refused_ = false;
    refresh();
}

void Feeder::heard_from() {
    if (driver_->traits().poll_is_probe && !has_content_ && !refused_) {
        polled_at_ = clock_.now();
        refresh();
    }
}

bool Feeder::unreachable() const { return bus_down() || device().offline(); }

Delivery Feeder::delivered() const {
    return driver_->traits().acknowledges ? Delivery::confirmed : Delivery::sent;
}

std::string Feeder::problem() const {
    if (bus_down() || bus_.state() == bus::State::jammed) {
        return bus_.problem();
    }
    if (device().offline()) {
        return std::string(bus::explain(device().last_failure));
    }
    for (const auto& fault : {misfit_, driver_->content_fault(), driver_->readings().fault}) {
        if (!fault.empty()) {
            return fault;
        }
    }
    return content_.error.empty() ? settings_.error : content_.error;
}

void Feeder::refresh() {
    if (!on_the_line_) {  // otherwise what is needed next depends on how that frame fares
        const auto step = driver_->update(now());
        if (!step || step->purpose == Purpose::upkeep) {
            settings_ = {delivered()};
        }
        if (!is_for_content(step)) {
            content_ = {delivered()};
        }
        if (unreachable() || refused_) {
            const auto error = problem();
            if (is_for_content(step)) {
                content_.fail(error);
            }
            if (settings_.delivery == Delivery::pending) {
                settings_.fail(error);
            }
        }
        if (animation_ && animation_start_ == never && !is_for_content(step)) {
            animation_start_ = clock_.now();
            next_frame_at_ = animation_start_ + animation_->next_change(0s);
        }
        update_needs(refused_ ? std::nullopt : step);
        bus_.wake();
    }
    changed_();
}

void Feeder::update_needs(const std::optional<drivers::Step>& step) {
    const auto now = clock_.now();
    const bool animating = animation_start_ != never && is_for_content(step);
    const bool urgent = step && !can_wait(step) && !animating;
    const auto poll_at = polled_at_ == TimePoint{} ? now : polled_at_ + poll_interval();
    // A need that goes on keeps its place in the queue.
    needs_.content = urgent ? std::min(needs_.content, now) : never;
    needs_.poll = can_wait(step) && !animating ? std::min(poll_at, now)
                                               : (urgent && step->polls ? never : poll_at);
    needs_.chore = driver_->chore_due();
    needs_.animation = refused_ ? never : (animating ? now : next_frame_at_);
    for (auto* due : {&needs_.content, &needs_.poll, &needs_.chore, &needs_.animation}) {
        *due = std::max(*due, busy_until_);
    }
}

const bus::Request* Feeder::prepare(bus::Urgency urgency) {
    step_ = next_step(urgency);
    if (!step_) {
        refresh();
    }
    return step_ ? &step_->request : nullptr;
}

std::optional<drivers::Step> Feeder::next_step(bus::Urgency urgency) {
    if (urgency == bus::Urgency::chore) {
        return driver_->chore(now());
    }
    auto step = urgency == bus::Urgency::probe || refused_ ? std::nullopt : driver_->update(now());
    if (urgency == bus::Urgency::animation && !is_for_content(step) &&
        next_frame_at_ <= clock_.now()) {
        // The frame for this moment: those that the line had no time for are dropped.
        const auto elapsed = clock_.now() - animation_start_;
        want_frame(elapsed);
        next_frame_at_ = animation_start_ + animation_->next_change(elapsed);
        step = driver_->update(now());
    }
    if (urgency == bus::Urgency::content || urgency == bus::Urgency::animation || can_wait(step)) {
        return step;
    }
    step = driver_->poll(now());
    if (step) {
        step->polls = true;
    } else {
        polled_at_ = clock_.now();
    }
    return step;
}

void Feeder::started() {
    on_the_line_ = true;
    started_at_ = clock_.now();
    needs_.content = never;
}

void Feeder::finished(const bus::Result& result) {
    const auto step = *std::exchange(step_, std::nullopt);
    const auto verdict = step.done(result);
    on_the_line_ = false;
    Progress& progress = step.purpose <= Purpose::confirmation ? content_ : settings_;
    const bool busy = verdict.kind == drivers::Verdict::Kind::later;
    busy_replies_ = busy ? busy_replies_ + 1 : 0;
    if (step.polls && result.ok() && !busy) {
        polled_at_ = started_at_;
    }

    refused_ = verdict.kind == drivers::Verdict::Kind::refused;
    if (busy || verdict.working) {
        busy_until_ = clock_.now() + busy_pause;
    }
    if (refused_ || busy_replies_ >= max_busy_replies || (!result.ok() && result.final)) {
        progress.fail(result.ok() ? verdict.message : bus::explain(result.outcome));
        if (settings_.delivery == Delivery::pending) {
            settings_.fail(progress.error);  // they wait behind it
        }
    }
    if (driver_->take_news().resized) {
        present();
        refused_ = false;
    }
    refresh();
}

void Feeder::broadcast_sent(ByteView broadcast) {
    driver_->broadcast_sent(broadcast);
    refresh();
}

void Feeder::reachability_changed() {
    if (unreachable()) {
        driver_->forget();
        animation_start_ = next_frame_at_ = never;
    } else if (device().health == bus::Health::unknown) {  // the port has opened
        polled_at_ = {};
        if (content_.delivery == Delivery::failed) {
            content_ = {Delivery::pending};
        }
    }
    refused_ = false;
    refresh();
}

}  // namespace signbus::site
