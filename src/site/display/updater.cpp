#include "signbus/site/display/updater.hpp"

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

Error hazard(std::string_view trigger) {
    return {Reason::bad_character,
            "another display on its bus could take {} for the start of a command; change the "
            "content, or give one of them a bus of its own",
            quote(trigger)};
}

Updater::Updater(Clock& clock, const DisplayConfig& config, const bus::Serial& serial,
                 Listener listener)
    : clock_(clock),
      config_(config),
      listener_(std::move(listener)),
      driver_(drivers::make_driver(*config.family, {config.address, serial}, config.options)),
      device_(&bus::DeviceState::absent()) {
    content_.delivery = settings_.delivery = delivered();
}

void Updater::attach(bus::Bus& bus) {
    const auto& traits = driver_->traits();
    auto settings = config_.on_bus();
    settings.line_gap = traits.line_gap;
    settings.answers = traits.answers;
    if (config_.family->triggers != nullptr) {
        settings.triggers = config_.family->triggers(config_.address);
    }
    bus_ = &bus;
    device_ = &bus.attach(config_.bus_address(), *this, settings);
}

void Updater::detach() {
    if (bus_ != nullptr) {
        std::exchange(bus_, nullptr)->detach(config_.bus_address());
        device_ = &bus::DeviceState::absent();
    }
}

void Updater::show(const Decision& decision) {
    due_.priority = decision.priority;
    content_error_ = decision.problem;
    driver_->watch_size(!content_error_.empty());
    if (!decision.yields) {
        driver_->watch(drivers::ForwardedContent::none);
    }
    driver_->want_expiry(decision.ends);
    polls_matter_ = decision.shown || decision.wanted;
    // A count on another page doesn't restart this one's effect.
    if (pager_.take(decision) || !animation_) {
        present_page();
    }
    restart(content_);
}

void Updater::keep(const Decision& decision) {
    due_.priority = decision.priority;
    if (driver_->traits().expires) {
        driver_->want_expiry(decision.ends);
        refresh();
    }
}

void Updater::present_page() {
    try {
        present(pager_.current());
    } catch (const std::exception& error) {
        blank_out(error);
    }
}

void Updater::turn_page() {
    present_page();
    refused_ = false;
    refresh();
}

void Updater::present(const content::Content* content) {
    const auto plain = content != nullptr ? driver_->respelled(*content) : std::nullopt;
    content = plain ? &*plain : content;
    auto animation = content != nullptr ? driver_->animation(*content) : std::nullopt;
    animation_.reset();
    animation_start_ = next_frame_at_ = never;
    if (!animation) {
        driver_->want(content);
    } else if (stop_began_ == never) {
        animation_ = std::make_unique<content::Animation>(std::move(*animation));
        want_frame(0s);
    } else {
        // A frame of it could be part of a number.
        auto still = *content;
        still.blink.reset();
        still.effect = content::Effect::none;
        still.speed.reset();
        driver_->check(still);
        driver_->want(&still);
    }
}

void Updater::blank_out(const std::exception& cause) {
    content_error_ = cause.what();
    present(blank_content().get());
}

std::optional<drivers::Step> Updater::safely(
    const std::function<std::optional<drivers::Step>()>& ask) {
    try {
        auto step = ask();
        if (const auto trigger = step ? bus_->trigger_in(step->request) : ""; !trigger.empty()) {
            throw hazard(trigger);
        }
        return step;
    } catch (const std::exception& error) {
        blank_out(error);
    }
    return ask();
}

void Updater::watch(drivers::ForwardedContent content) {
    driver_->watch(content);
    refresh();
}

void Updater::prepare_stop() {
    stop_began_ = clock_.now();
    pager_.hold();
    driver_->prepare_stop();
    if (bus_ != nullptr) {
        bus_->hasten_probe(config_.bus_address());
    }
}

StopProgress Updater::stop_progress() const {
    // While a frame is out, `behind_` is as it was before that, and misses any change since.
    const bool changed =
        content_.delivery == Delivery::pending || settings_.delivery == Delivery::pending;
    if (bus_ == nullptr || (!behind_ && !changed)) {
        return StopProgress::done;
    }
    if (bus_down() ||
        (!on_the_line_ && (refused_ || (device().offline() && started_at_ >= stop_began_)))) {
        return StopProgress::failed;
    }
    const bool fine =
        bus_->state() == bus::State::up && !device().offline() && device().misses == 0;
    return fine ? StopProgress::busy : StopProgress::struggling;
}

Delivery Updater::content_delivery() const {
    const bool wrong = !content_error_.empty() || !driver_->content_fault().empty();
    return wrong && content_.delivery != Delivery::pending ? Delivery::failed : content_.delivery;
}

void Updater::want_frame(Duration elapsed) {
    const auto frame = animation_->frame(elapsed);
    driver_->want(&frame);
}

void Updater::apply(const drivers::DisplaySettings& settings) {
    driver_->want_settings(settings);
    restart(settings_);
}

void Updater::restart(Progress& progress) {
    progress = {Delivery::pending};
    refused_ = false;
    refresh();
}

void Updater::heard_from() {
    if (driver_->traits().poll_is_probe && !polls_matter_ && !refused_) {
        polled_at_ = clock_.now();
        refresh();
    }
}

bool Updater::unreachable() const { return bus_down() || device().offline(); }

Delivery Updater::delivered() const {
    return driver_->traits().acknowledges ? Delivery::confirmed : Delivery::sent;
}

Problem Updater::problem() const {
    if (bus_ != nullptr && (bus_down() || bus_->state() == bus::State::jammed)) {
        return bus_->problem().about(Subject::Kind::bus, config_.bus);
    }
    if (device().offline()) {
        return device().last_failure.about(Subject::Kind::display, config_.name);
    }
    for (const auto& [code, fault] : {std::pair(ProblemCode::cannot_show, content_error_),
                                      {ProblemCode::read_back_differs, driver_->content_fault()},
                                      {ProblemCode::device_fault, driver_->readings().fault},
                                      {ProblemCode::bad_reply, poll_complaint_}}) {
        if (!fault.empty()) {
            return {code, fault, {Subject::Kind::display, config_.name}};
        }
    }
    return content_.problem.or_else(settings_.problem).about(Subject::Kind::display, config_.name);
}

void Updater::refresh() {
    if (const auto news = driver_->take_news(); news.resized || news.lost) {
        refused_ &= !news.resized;
        listener_(news);
    }
    // While a frame is out, what is needed next depends on how it fares.
    if (bus_ != nullptr && !on_the_line_) {
        const auto step = safely([this] { return driver_->update(now()); });
        update_progress(step);
        update_due_times(refused_ ? std::nullopt : step);
        bus_->wake();
    }
    listener_({});
}

void Updater::update_progress(const std::optional<drivers::Step>& step) {
    behind_ = step && step->purpose != Purpose::upkeep;
    if (!behind_) {
        settings_ = {delivered()};
    }
    if (!is_for_content(step)) {
        content_ = {delivered()};
    }
    if (unreachable() || refused_) {
        const Progress failure{Delivery::failed, problem()};
        if (is_for_content(step)) {
            content_ = failure;
        }
        if (settings_.delivery == Delivery::pending) {
            settings_ = failure;
        }
    }
    if (!is_for_content(step) || refused_) {
        pager_.start();
    }
    if (animation_ && animation_start_ == never && !is_for_content(step)) {
        animation_start_ = clock_.now();
        next_frame_at_ = animation_start_ + animation_->next_change(0s);
    }
}

void Updater::update_due_times(const std::optional<drivers::Step>& step) {
    const auto now = clock_.now();
    const bool animating = animation_start_ != never && is_for_content(step);
    const bool urgent = step && !can_wait(step) && !animating;
    const auto poll_at = polled_at_ == TimePoint{} ? now : polled_at_ + poll_interval();
    // A need that goes on keeps its place in the queue.
    due_.content = urgent ? std::min(due_.content, now) : never;
    due_.poll = can_wait(step) && !animating ? std::min(poll_at, now)
                                             : (urgent && step->polls ? never : poll_at);
    due_.chore = driver_->chore_due();
    due_.animation = refused_ ? never : (animating ? now : next_frame_at_);
    for (auto* due : {&due_.content, &due_.poll, &due_.chore, &due_.animation, &due_.probe}) {
        *due = std::max({*due, busy_until_, driver_->ready_at()});
    }
}

const bus::Request* Updater::prepare(bus::Urgency urgency) {
    step_ = safely([&] { return next_step(urgency); });
    if (!step_ && urgency == bus::Urgency::probe) {
        due_.probe = clock_.now() + 1s;
    }
    if (!step_) {
        refresh();
    }
    return step_ ? &step_->request : nullptr;
}

std::optional<drivers::Step> Updater::next_step(bus::Urgency urgency) {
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

void Updater::started() {
    on_the_line_ = true;
    started_at_ = clock_.now();
    due_.content = never;
}

void Updater::finished(const bus::Result& result) {
    const auto step = *std::exchange(step_, std::nullopt);
    const auto verdict = step.done(result);
    on_the_line_ = false;
    Progress& progress = step.purpose <= Purpose::confirmation ? content_ : settings_;
    const bool busy = verdict.kind == drivers::Verdict::Kind::later;
    busy_replies_ = busy ? busy_replies_ + 1 : 0;
    if (step.polls && (result.ok() || result.is_answer) && !busy) {
        polled_at_ = started_at_;
        poll_complaint_ = result.complaint;
    }

    refused_ = verdict.kind == drivers::Verdict::Kind::refused || result.is_answer;
    if (busy || verdict.working) {
        busy_until_ = clock_.now() + busy_pause;
    }
    if (refused_ || busy_replies_ >= max_busy_replies || (!result.ok() && result.final)) {
        progress = {Delivery::failed, result.ok() ? Problem(busy ? ProblemCode::device_busy
                                                                 : ProblemCode::device_refused,
                                                            verdict.message)
                                                  : bus::problem_for(result)};
        if (settings_.delivery == Delivery::pending) {
            settings_ = progress;  // they wait behind it
        }
    }
    // A count that changes faster than the line can follow must not hold its page for ever.
    if (step.purpose == Purpose::content && result.ok() && pager_.is_overtaken()) {
        pager_.start();
    }
    // No poll will make up for a lost frame, so the last content goes twice if nothing confirms it.
    if (started_at_ >= stop_began_ && !repeated_ && !driver_->traits().acknowledges &&
        step.purpose == Purpose::content &&
        !is_for_content(safely([this] { return driver_->update(now()); }))) {
        repeated_ = true;
        driver_->forget();
    }
    refresh();
}

void Updater::broadcast_sent(ByteView broadcast) {
    driver_->broadcast_sent(broadcast);
    refresh();
}

void Updater::reachability_changed() {
    if (unreachable()) {
        driver_->forget();
        animation_start_ = next_frame_at_ = never;
        listener_({.lost = true});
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
