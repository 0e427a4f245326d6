#include "signbus/site/display/updater.hpp"

#include <algorithm>
#include <utility>

#include "signbus/base/log.hpp"

namespace signbus::site {
namespace {

using Purpose = drivers::Step::Purpose;

constexpr Duration busy_pause = 250ms;

bool is_for_content(const std::optional<drivers::Step>& step) {
    return step && step->is_for_content();
}

/// Such a step waits among the polls.
bool can_wait(const std::optional<drivers::Step>& step) {
    return step && (step->purpose == Purpose::confirmation || step->purpose == Purpose::upkeep);
}

content::Content without_effects(content::Content content) {
    content.blink.reset();
    content.effect = content::Effect::none;
    content.speed.reset();
    return content;
}

}  // namespace

Error unsafe_text_error(std::string_view trigger) {
    return {Reason::bad_character,
            "another display on its bus could take {} for the start of a command; change the "
            "content, or give one of them a bus of its own",
            quote(trigger)};
}

Updater::Updater(Clock& clock, const DisplayConfig& config, const bus::Serial& serial,
                 Listener listener)
    : clock_(clock), config_(config), serial_(serial), listener_(std::move(listener)) {
    content_.delivery = settings_.delivery = delivered();
}

std::unique_ptr<drivers::Driver> Updater::make_driver() const {
    return drivers::make_driver(*config_.family, {config_.address, serial_}, config_.options);
}

void Updater::restore(const Value& notes, bool start_over) {
    if (const auto error = driver_.restore(notes, [this] { return make_driver(); })) {
        log::warning("dropped the saved notes of the driver of display {}: {}", quote(config_.name),
                     *error);
    }
    if (start_over) {
        driver_.start_over();
    }
}

void Updater::attach(bus::Bus& bus) {
    auto settings = config_.on_bus();
    settings.line_gap = driver_.line_traits().line_gap;
    settings.answers = driver_.line_traits().answers;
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

void Updater::follow(const Decision& decision, Renewal renewal) {
    const bool new_content = renewal.content || !alike(pager_.content(), decision.shown) ||
                             decision_problem_ != decision.problem;
    const bool new_settings = renewal.settings || wanted_.settings != decision.settings ||
                              wanted_.timeout != decision.timeout;
    due_.priority = decision.priority;
    if (!new_content && !new_settings && wanted_.expires == decision.expires) {
        return;
    }
    wanted_.expires = decision.expires;
    if (new_content) {
        driver_.clear_failure();
        decision_problem_ = decision.problem;
        wanted_.recheck_size = static_cast<bool>(decision.problem);
        polls_restore_ = decision.shown || decision.wanted;
        if (!decision.keeps_forwarded) {
            wanted_.forwarded = drivers::ForwardedContent::none;
            wanted_.given.forwarded = true;
        }
        // A new count on another page does not restart the effect on this page.
        if (pager_.take(decision) || !animator_.is_loaded()) {
            set_content(load_page());
        }
        content_ = {Delivery::pending};
    }
    if (new_settings) {
        wanted_.settings = decision.settings;
        wanted_.timeout = decision.timeout;
        wanted_.given.settings = true;
        settings_ = {Delivery::pending};
    }
    refused_ &= !new_content && !new_settings;
    pass_on_wanted();
    refresh();
}

SharedContent Updater::load_page() {
    animator_.clear();
    return driver_.run([this]() -> SharedContent {
        const auto& renderer = *driver_.renderer();
        auto page = pager_.current();
        if (auto plain = page ? renderer.respelled(*page) : std::nullopt) {
            page = share(std::move(*plain));
        }
        auto animation = page ? renderer.animation(*page) : std::nullopt;
        if (!animation) {
            return page;
        }
        if (!wanted_.stopping) {
            return share(animator_.load(std::move(*animation)));
        }
        // A single frame of the effect could show a part of a number.
        page = share(without_effects(*page));
        renderer.check(*page);
        return page;
    });
}

void Updater::turn_page() {
    set_content(load_page());
    pass_on_wanted();
    refused_ = false;
    refresh();
}

void Updater::set_content(SharedContent content) {
    if (driver_.failure()) {
        animator_.clear();
        content = driver_.renderer()->takes("blank") ? blank_content() : nullptr;
    }
    wanted_.content = std::move(content);
    wanted_.given.content = true;
}

void Updater::pass_on_wanted() {
    driver_.want(wanted_);
    wanted_.given = {};
}

Updater::OptionalStep Updater::safe_step(const std::function<OptionalStep()>& ask) {
    const auto ask_safely = [&] {
        auto step = ask();
        if (const auto trigger = step ? bus_->trigger_in(step->request) : ""; !trigger.empty()) {
            driver_.fail({ProblemCode::unsafe_frame, unsafe_text_error(trigger).what()});
            step.reset();
        }
        return step;
    };
    auto step = ask_safely();
    if (!driver_.failure() || wanted_.content == blank_content()) {
        return step;
    }
    // A display whose content is left alone stays so, unless loading its content has failed.
    if (pager_.content()) {
        set_content(blank_content());
        pass_on_wanted();
    }
    return ask_safely();
}

Updater::OptionalStep Updater::next_update() {
    return safe_step([this] { return driver_.update(now()); });
}

void Updater::watch_forwarded(drivers::ForwardedContent content) {
    wanted_.forwarded = content;
    wanted_.given.forwarded = true;
    pass_on_wanted();
    refresh();
}

void Updater::prepare_stop() {
    stop_began_ = clock_.now();
    wanted_.stopping = true;
    pager_.hold();
    if (bus_ != nullptr) {
        bus_->probe_now(config_.bus_address());
    }
}

StopProgress Updater::stop_progress() const {
    // While a frame is on the line, `behind_` does not know of changes made since it left.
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
    return fine ? StopProgress::busy : StopProgress::missing_replies;
}

Delivery Updater::content_delivery() const {
    if (content_.delivery == Delivery::pending) {
        return Delivery::pending;
    }
    const auto status = driver_.status();
    if (decision_problem_ || status.content_problem || driver_.failure()) {
        return Delivery::failed;
    }
    // Content on a dark screen is delivered only when the screen is on.
    if (status.awaits_switching_on && content_.delivery != Delivery::failed) {
        return settings_delivery() == Delivery::failed ? Delivery::failed : Delivery::pending;
    }
    return content_.delivery;
}

Delivery Updater::settings_delivery() const {
    const bool wrong = settings_.delivery != Delivery::pending && driver_.status().settings_problem;
    return wrong ? Delivery::failed : settings_.delivery;
}

void Updater::heard_from() {
    if (driver_.line_traits().poll_is_probe && !polls_restore_ && !refused_) {
        polled_at_ = clock_.now();
        refresh();
    }
}

bool Updater::unreachable() const { return bus_down() || device().offline(); }

Delivery Updater::delivered() const {
    return driver_.line_traits().acknowledges ? Delivery::confirmed : Delivery::sent;
}

Problem Updater::problem() const {
    if (const auto blocking = bus_ != nullptr ? bus_->blocking_problem() : Problem()) {
        return blocking.about(Subject::Kind::bus, config_.bus);
    }
    const auto status = driver_.status();
    const auto offline = device().offline() ? device().last_failure : Problem();
    const auto fault =
        status.fault.empty() ? Problem() : Problem(ProblemCode::device_fault, status.fault);
    for (const Problem* problem :
         {&offline, &decision_problem_, &driver_.failure(), &status.content_problem, &fault,
          &status.settings_problem, &poll_problem_, &content_.problem, &settings_.problem}) {
        if (*problem) {
            return problem->about(Subject::Kind::display, config_.name);
        }
    }
    return {};
}

void Updater::refresh() {
    if (const auto events = driver_.take_events();
        events.renderer_changed || events.forwarded_lost || !events.keys.empty()) {
        refused_ &= !events.renderer_changed;
        listener_(events);
    }
    // While a frame is on the line, the next step depends on how that frame ends.
    if (bus_ != nullptr && !on_the_line_) {
        const auto step = next_update();
        update_progress(step);
        update_due_times(refused_ ? std::nullopt : step);
        bus_->wake();
    }
    listener_({});
}

void Updater::update_progress(const OptionalStep& step) {
    // What failed while the display was out of reach is on its way again.
    if (std::exchange(was_unreachable_, unreachable()) && !unreachable()) {
        for (Progress* progress : {&content_, &settings_}) {
            if (progress->delivery == Delivery::failed && !refused_) {
                *progress = {Delivery::pending};
            }
        }
    }
    behind_ = step && step->purpose != Purpose::upkeep;
    if (!behind_) {
        settings_ = {delivered()};
    }
    if (!is_for_content(step)) {
        content_ = {delivered()};
        animator_.start(clock_.now());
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
}

void Updater::update_due_times(const OptionalStep& step) {
    const auto now = clock_.now();
    const auto timing = driver_.timing(config_.poll);
    const bool animating = animator_.is_running() && is_for_content(step);
    const bool urgent = step && !can_wait(step) && !animating;
    const auto poll_at = polled_at_ == TimePoint{} ? now : polled_at_ + timing.poll_interval;
    // Content that was due already keeps its place in the queue.
    due_.content = urgent ? std::min(due_.content, now) : never;
    due_.poll = can_wait(step) && !animating ? std::min(poll_at, now)
                                             : (urgent && step->polls ? never : poll_at);
    due_.timed_step = timing.timed_step_due;
    due_.animation = refused_ ? never : (animating ? now : animator_.next_frame_at());
    for (auto* due : {&due_.content, &due_.poll, &due_.timed_step, &due_.animation, &due_.probe}) {
        *due = std::max({*due, busy_until_, timing.ready_at});
    }
}

const bus::Request* Updater::prepare(bus::Urgency urgency) {
    if (auto step = safe_step([&] { return next_step(urgency); })) {
        step_ = std::make_unique<drivers::Step>(std::move(*step));
        return &step_->request;
    }
    step_.reset();
    if (urgency == bus::Urgency::probe) {
        due_.probe = clock_.now() + 1s;
    } else if (urgency == bus::Urgency::poll && driver_.failure()) {
        polled_at_ = clock_.now();
    }
    refresh();
    return nullptr;
}

Updater::OptionalStep Updater::next_step(bus::Urgency urgency) {
    if (urgency == bus::Urgency::timed_step) {
        return driver_.timed_step(now());
    }
    auto step = urgency == bus::Urgency::probe || refused_ ? std::nullopt : driver_.update(now());
    if (urgency == bus::Urgency::animation && !is_for_content(step) &&
        animator_.next_frame_at() <= clock_.now()) {
        set_content(driver_.run([this] { return share(animator_.advance(clock_.now())); }));
        pass_on_wanted();
        step = driver_.update(now());
    }
    if (urgency == bus::Urgency::content || urgency == bus::Urgency::animation || can_wait(step)) {
        return step;
    }
    step = driver_.poll(now());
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
    if (step_->begin) {
        driver_.begin(*step_);
        listener_({.notes_changed = true});
    }
}

void Updater::finished(const bus::Result& result) {
    const auto step = std::move(step_);
    note_outcome(*step, result);
    on_the_line_ = false;
    // A count that changes faster than the line can follow must not hold its page for ever.
    if (step->purpose == Purpose::content && result.ok() && pager_.changed_before_start()) {
        pager_.start();
    }
    // After a stop, no poll makes up for a lost frame. So content that nothing confirms goes twice.
    if (started_at_ >= stop_began_ && !stop_content_repeated_ &&
        !driver_.line_traits().acknowledges && step->purpose == Purpose::content &&
        !is_for_content(next_update())) {
        stop_content_repeated_ = true;
        driver_.forget();
    }
    refresh();
}

void Updater::note_outcome(const drivers::Step& step, const bus::Result& result) {
    const auto verdict = driver_.finish(step, result);
    const bool busy = verdict.kind == drivers::Verdict::Kind::later;
    busy_replies_ = busy ? busy_replies_ + 1 : 0;
    if (step.polls && (result.ok() || result.is_answer) && !busy) {
        polled_at_ = started_at_;
        poll_problem_ = result.complaint.empty()
                            ? Problem()
                            : Problem(ProblemCode::bad_reply, result.complaint);
    }
    // Once the tries of a flash write are used up, only a poll can find that the display is dead.
    if (step.writes_flash && !result.answered() && !result.ok()) {
        polled_at_ = {};
    }
    refused_ = verdict.kind == drivers::Verdict::Kind::refused || result.is_answer;
    if (busy || verdict.working) {
        busy_until_ = clock_.now() + busy_pause;
    }
    if (refused_ || busy_replies_ >= drivers::max_busy_replies || (!result.ok() && result.final)) {
        const auto code = busy ? ProblemCode::device_busy : ProblemCode::device_refused;
        const auto* subject = step.purpose == Purpose::setting ? "a setting was not taken: " : "";
        const Progress failure{Delivery::failed, result.ok()
                                                     ? Problem(code, subject + verdict.message)
                                                     : bus::problem_for(result)};
        (step.is_for_content() ? content_ : settings_) = failure;
        // New settings wait behind the content, so they have failed with it.
        if (settings_.delivery == Delivery::pending) {
            settings_ = failure;
        }
    }
}

void Updater::broadcast_sent(ByteView broadcast) {
    driver_.broadcast_sent(broadcast);
    refresh();
}

void Updater::reachability_changed() {
    if (unreachable()) {
        was_unreachable_ = true;
        poll_problem_ = {};
        driver_.forget();
        // A write to flash may have gone to the sign behind the other converter.
        if (problem().is(ProblemCode::duplicate_registration)) {
            driver_.start_over();
        }
        animator_.pause();
        listener_({.forwarded_lost = true});
    } else if (device().health == bus::Health::unknown) {  // The port has opened.
        polled_at_ = {};
    }
    refused_ = false;
    refresh();
}

}  // namespace signbus::site
