#include "signbus/site/feeder.hpp"

#include <array>
#include <utility>

namespace signbus::site {
namespace {

using Purpose = drivers::Step::Purpose;

constexpr Duration busy_pause = 250ms;
constexpr int max_busy_replies = 40;

}  // namespace

std::string_view name(Delivery delivery) {
    constexpr std::array<std::string_view, 6> names{"pending",    "confirmed",  "sent",
                                                    "superseded", "overridden", "failed"};
    return names.at(static_cast<std::size_t>(delivery));
}

Feeder::Feeder(Clock& clock, bus::Bus& bus, const DisplayConfig& config,
               std::function<void()> changed)
    : clock_(clock),
      bus_(bus),
      address_(config.bus_address()),
      poll_(config.poll),
      changed_(std::move(changed)),
      poll_at_(clock.now()) {
    Fields options(config.options);
    driver_ = config.family->make({config.address, bus.settings().serial, config.poll}, options);
    content_.delivery = settings_.delivery = delivered();
    needs_.poll = poll_at_;
    const auto& traits = driver_->traits();
    device_ = &bus_.attach(address_, *this,
                           {config.timeout, config.gap, traits.line_gap, traits.answers});
}

Feeder::~Feeder() { bus_.detach(address_); }

void Feeder::show(const content::Content* content, int priority) {
    has_content_ = content != nullptr;
    needs_.priority = priority;
    driver_->want(content);
    restart(content_);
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
        poll_at_ = clock_.now() + poll_;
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
    return content_.error.empty() ? settings_.error : content_.error;
}

void Feeder::Progress::fail(std::string_view cause) {
    delivery = Delivery::failed;
    error = cause;
}

void Feeder::refresh() {
    if (on_the_line_) {  // what is needed next depends on how this frame fares
        changed_();
        return;
    }
    const auto step = driver_->update();
    if (!step) {
        settings_ = {delivered()};
    }
    if (!step || step->purpose == Purpose::setting) {
        content_ = {delivered()};
    }
    if (step && (unreachable() || refused_)) {
        const auto error = problem();
        if (step->purpose != Purpose::setting) {
            content_.fail(error);
        }
        if (settings_.delivery == Delivery::pending) {
            settings_.fail(error);
        }
    }

    const auto now = std::max(clock_.now(), busy_until_);
    const bool sending = step && !refused_;
    const bool confirming = sending && step->purpose == Purpose::confirmation;
    // A need that goes on keeps its place in the queue.
    needs_.content =
        sending && !confirming ? std::max(busy_until_, std::min(needs_.content, now)) : never;
    needs_.poll =
        confirming ? std::min(poll_at_, now) : (sending && step->polls ? never : poll_at_);
    needs_.poll = std::max(needs_.poll, busy_until_);
    bus_.wake();
    changed_();
}

const bus::Request* Feeder::prepare(bus::Urgency urgency) {
    step_ = urgency == bus::Urgency::probe || refused_ ? std::nullopt : driver_->update();
    const bool confirming = step_ && step_->purpose == Purpose::confirmation;
    if (urgency != bus::Urgency::content && !confirming) {
        step_ = driver_->poll({clock_.now(), clock_.wall()});
        if (step_) {
            step_->polls = true;
        } else {
            poll_at_ = clock_.now() + poll_;
        }
    }
    if (!step_) {
        refresh();
    }
    return step_ ? &step_->request : nullptr;
}

void Feeder::started() {
    on_the_line_ = true;
    started_at_ = clock_.now();
    needs_.content = never;
}

void Feeder::finished(const bus::Result& result) {
    on_the_line_ = false;
    const auto step = *std::exchange(step_, std::nullopt);
    const auto verdict = step.done(result);
    Progress& progress = step.purpose == Purpose::setting ? settings_ : content_;
    const bool busy = verdict.kind == drivers::Verdict::Kind::later;
    busy_replies_ = busy ? busy_replies_ + 1 : 0;
    if (step.polls && result.ok() && !busy) {
        poll_at_ = started_at_ + poll_;
    }

    refused_ = verdict.kind == drivers::Verdict::Kind::refused;
    if (busy) {
        busy_until_ = clock_.now() + busy_pause;
    }
    if (refused_ || busy_replies_ >= max_busy_replies) {
        progress.fail(verdict.message);
    } else if (!result.ok() && result.final) {
        progress.fail(bus::explain(result.outcome));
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
    } else if (device().health == bus::Health::unknown) {  // the port has opened
        poll_at_ = clock_.now();
        if (content_.delivery == Delivery::failed) {
            content_ = {Delivery::pending};
        }
    }
    refused_ = false;
    refresh();
}

}  // namespace signbus::site
