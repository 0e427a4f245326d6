// What clients ask of a display.
#include <algorithm>

#include "signbus/modbus/rtu.hpp"
#include "signbus/site/display/display.hpp"
#include "signbus/site/display/record_fit.hpp"

namespace signbus::site {

void Display::check_content(const content::Content& content) const {
    renderer()->check(content);
    if (bus_ == nullptr || !renderer()->traits().sends_text) {
        return;
    }
    std::string text;
    for (const auto* part : content.parts()) {
        text += "\n" + part->text();
        if (const auto* drawing = part->get<content::Drawing>()) {
            for (const auto& shape : drawing->shapes) {
                text += "\n" + shape.text;
            }
        }
    }
    if (const auto trigger = bus_->trigger_in(text); !trigger.empty()) {
        throw unsafe_text_error(trigger);
    }
}

void Display::check(const SharedContent& content) {
    try {
        check_content(*content);
        checked_ = {content, {}};
    } catch (const Error& error) {
        throw Error(error.reason(), "display {}: {}", quote(name()), error.what());
    }
}

void Display::check(const drivers::DisplaySettings& settings) const {
    try {
        check_settings(renderer()->traits(), settings);
    } catch (const Error& error) {
        throw Error(error.reason(), "display {} {}", quote(name()), error.what());
    }
}

void Display::drop_held(int priority) {
    const auto is_it = [&](const HeldClaim& held) { return held.claim.priority == priority; };
    if (std::ranges::any_of(record().held, is_it)) {
        std::erase_if(record_->edit().held, is_it);
    }
}

void Display::claim(Claim claim) {
    record_->parts_set.claims.set(claim.priority);
    drop_held(claim.priority);
    if (claim.expires == never && config_.claim_ttl) {
        claim.expires = context_.slicer.clock().now() + *config_.claim_ttl;
    }
    if (const Claim* old = record().claims.find(claim.priority);
        old == nullptr || !alike(old->content, claim.content)) {
        waiters_.supersede({.priority = claim.priority});
    }
    record_->edit().claims.put(std::move(claim));
    reconsider();
}

void Display::release(int priority) {
    record_->parts_set.claims.set(priority);
    drop_held(priority);
    if (record().claims.find(priority) != nullptr) {
        record_->edit().claims.remove(priority);
        waiters_.supersede({.priority = priority});
        reconsider();
    }
}

void Display::set(const drivers::DisplaySettings& settings) {
    record_->parts_set.brightness |= settings.brightness.has_value();
    record_->parts_set.power |= settings.power.has_value();
    const auto before = record().settings;
    const auto after = settings.over(before);
    if (after != before) {
        record_->edit().settings = after;
        waiters_.supersede({.settings = true});
    }
    if (after.power.value_or(true) != before.power.value_or(true) &&
        !renderer()->traits().switches) {
        record_->edit().forwarded.reset();
    }
    // Even unchanged settings go to the driver, since a forwarded write may have changed the
    // display's.
    if (settings != drivers::DisplaySettings{}) {
        renewal_.settings = true;
        reconsider();
    }
}

Problem Display::identify(Duration length) {
    if (decision_.keeps_forwarded) {
        return {ProblemCode::forwarded_write,
                "it shows a forwarded write, which couldn't be put back"};
    }
    if (record().settings.power == false) {
        return {ProblemCode::switched_off, "it is switched off"};
    }
    try {
        renderer()->check({content::Number{config_.address}});
    } catch (const Error& error) {
        return {ProblemCode::cannot_show, error.what()};
    }
    identifying_.set_after(length);
    reconsider();
    return {};
}

void Display::set_presets(const Presets& presets) {
    if (presets != record().presets) {
        record_->parts_set.presets = true;
        record_->edit().presets = presets;
    }
}

void Display::set_refusal(const std::string& cause) {
    if (cause != record().refusal) {
        record_->edit().refusal = cause;
    }
}

void Display::forwarded(ByteView pdu, const bus::Result& result, std::uint64_t revision) {
    const bool replied = result.outcome == bus::Outcome::replied;
    if (replied) {
        updater_.heard_from();
    }
    const auto registers = modbus::written_registers(pdu);
    const bool unsent = !bus::may_have_arrived(result.outcome);
    const auto exception =
        replied ? modbus::exception_in(modbus::pdu_of(result.reply)) : std::nullopt;
    if (!registers || unsent || (exception && exception != modbus::acknowledge)) {
        return;
    }
    if (!updater_.written_by_other(*registers)) {
        updater_.refresh();
        return;
    }
    // A write that failed, or that is older than the wanted content, is replaced by that content.
    const bool takes_over = result.ok() && revision_ <= revision && phase_ == Phase::running;
    if (takes_over) {
        record_->edit().forwarded = decision_.wanted;
        record_->edit().forwarded_family = config_.family->name;
    }
    renewal_.content = true;
    decision_due_ = true;
    update_.run();
    if (takes_over && decision_.keeps_forwarded && decision_.wanted) {
        updater_.watch_forwarded(drivers::ForwardedContent::fresh);
    }
}

Progress Display::progress(const Change& change) const {
    if (phase_ == Phase::stopped) {
        return {Delivery::failed, {ProblemCode::stopping, "the gateway is stopping"}};
    }
    if (phase_ == Phase::removed || stage_ != Stage::running) {
        return {};  // The display's successor will answer.
    }
    const auto content = updater_.content_delivery();
    auto delivery = content;
    if (change.settings) {
        // Switching off by blanking is a change of content.
        const bool blanking = record().settings.power && !renderer()->traits().switches;
        const bool unsettled = content == Delivery::pending || content == Delivery::failed;
        delivery = blanking && unsettled ? content : updater_.settings_delivery();
    } else if (decision_.is_hidden() ||
               (change.priority && *change.priority < decision_.priority)) {
        delivery = Delivery::overridden;
    }
    return {delivery, delivery == Delivery::failed ? updater_.problem() : Problem()};
}

void Display::run(const drivers::Command& command, const Value& arguments, Reply done) {
    if (!commands_) {
        throw Error(Reason::interrupted, "the display is being reconfigured; try again");
    }
    commands_->run(command, arguments, std::move(done));
}

}  // namespace signbus::site
