#include "renderer.hpp"
#include "screen.hpp"
#include "settings.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace onbon {
namespace {

/// After this many unanswered queries for its panel, a card is taken not to report its panel.
constexpr int panel_tries = 3;

struct Options {
    Canvas canvas;
    ScreenOptions screen;
    /// If it is empty, the card is asked.
    std::optional<Planes> planes;
    bool keep_clock = true;
    bool transliterate = false;
};

Options read_options(Fields& fields) {
    Options options;
    auto& [canvas, screen, planes, keep_clock, transliterate] = options;
    canvas.width = fields.integer("width", 8, 2048).value_or(128);
    canvas.height = fields.integer("height", 16, 512).value_or(32);
    canvas.buffer = fields.integer("buffer", 128, 1024).value_or(canvas.buffer);
    canvas.style = canvas.style.read(fields);
    canvas.font = fields.text("font").value_or(canvas.font);
    screen.expiry = fields.duration("expiry", 10s, 18h).value_or(screen.expiry);
    screen.over_programs = fields.flag("over_programs").value_or(screen.over_programs);
    screen.lit_is_high = fields.choice("dot_polarity", {"low", "high"}) == 1;
    if (const auto dots = fields.choice("dots", {"auto", "off", "mono", "red-green", "green-red"});
        dots > 0) {
        planes = static_cast<Planes>(*dots - 1);
    }
    keep_clock = fields.flag("keep_clock").value_or(keep_clock);
    transliterate = read_transliterate(fields);
    fields.require({"width", "height"});
    if (canvas.style.size > canvas.height) {
        fields.reject("size", "size can't be more than the height");
    }
    return options;
}

Task<Value> send_clock(bus::Link& link, int address) {
    const auto result =
        co_await link.exchange(request_for(address, clock_command(link.clock().wall())));
    require_ok(result);
    if (const auto verdict = check_reply(result); verdict.kind != Verdict::Kind::accepted) {
        throw Error(Reason::device_refused, "{}", verdict.message);
    }
    co_return Object{};
}

/// The limits of a card that has not been asked anything yet.
Limits limits_from(const Options& options) {
    return {options.canvas, options.transliterate, options.planes != Planes::none,
            options.planes.value_or(Planes::mono)};
}

class Card final : public Driver {
public:
    Card(const Setup& setup, const Options& options)
        : Driver(std::make_shared<CardRenderer>(limits_from(options)), {}),
          address_(setup.address),
          options_(options),
          screen_(setup, options.screen, [this] { update_renderer(); }),
          settings_(setup.address, options.keep_clock) {
        resize();
    }

    void want(const Wanted& wanted) override {
        screen_.want_timeout(wanted.timeout);
        screen_.want_expiry(wanted.expires);
        rechecks_size_ = wanted.recheck_size;
        wanted_ = wanted.settings;
        if (wanted.given.content) {
            payload_.reset();
            payload_ = wanted.content ? std::optional(payload_for(*wanted.content)) : std::nullopt;
        }
        if (wanted.given.content || wanted.given.settings) {
            pass_on_wanted();
        }
    }

    std::optional<Step> update(Now now) override {
        if (screen_.wants_dots() && !options_.planes && !panel_query_done_) {
            return has_answered_ ? ask_panel(Step::Purpose::content)
                                 : ask_status(now, Step::Purpose::content);
        }
        auto content = screen_.update(now.time);
        // Content and settings alternate. Otherwise a count that keeps changing would keep a sign
        // from being dimmed.
        if (settings_.is_behind(now.time) && (!content || content_went_last_)) {
            auto step = has_answered_ && !settings_.needs_status()
                            ? *settings_.update(now.time)
                            : ask_status(now, Step::Purpose::setting);
            step.purpose = content ? content->purpose : step.purpose;
            return noting_last_kind(std::move(step), false);
        }
        if (content) {
            return noting_last_kind(std::move(*content), true);
        }
        return has_answered_ && panel_tries_left_ > 0 ? ask_panel(Step::Purpose::upkeep)
                                                      : settings_.upkeep(now);
    }

    std::optional<Step> poll(Now now) override {
        auto step = has_answered_ ? std::nullopt : screen_.offline_write(now.time);
        if (has_answered_ && !status_) {
            // The card does not report what it shows, so the content is sent again.
            step = screen_.renew(now.time);
        }
        return step ? step : ask_status(now, Step::Purpose::upkeep);
    }

    std::optional<bus::Request> probe(int address) const override {
        return request_for(address, {ping});
    }

    Timing timing(Duration configured_poll) const override {
        return {configured_poll, screen_.ready_at(), screen_.renewal_due()};
    }
    std::optional<Step> timed_step(Now now) override { return screen_.renew(now.time); }

    void forget() override {
        screen_.forget();
        settings_.device_lost();
        has_answered_ = false;
        panel_tries_left_ = panel_tries;
    }

    void start_over() override {
        forget();
        settings_.start_over();
    }

    bus::BroadcastEffect broadcast_effect(ByteView /*broadcast*/) const override {
        return bus::BroadcastEffect::ignored;
    }

    Value describe() const override {
        Object all;
        if (panel_) {
            all = {{"type", panel_->type}, {"width", panel_->width}, {"height", panel_->height}};
        }
        if (status_) {
            all.insert(all.end(), {{"screen_on", status_->on},
                                   {"brightness_level", status_->brightness},
                                   {"programs", status_->programs}});
        }
        all.push_back({"dots", panel_query_done_ || options_.planes
                                   ? Value(planes() != Planes::none)
                                   : Value()});
        return all;
    }

    DriverStatus status() const override {
        DriverStatus status{.content_problem = settings_.dark_screen(),
                            .settings_problem = settings_.problem(),
                            .fault = settings_.fault(),
                            .awaits_switching_on = settings_.awaits_switching_on()};
        if (screen_.is_stuck_on_dots() && planes() == Planes::none) {
            status.content_problem = {
                ProblemCode::device_fault,
                "the card has an area of dots that it can't delete; switch it off and on"};
        }
        return status;
    }

    Value save() const override { return settings_.save(); }
    void restore(const Value& notes) override { settings_.restore(notes); }

    std::vector<Command> commands() override {
        return {{"set_clock", "",
                 [this](bus::Link& link, Fields&) { return send_clock(link, address_); }},
                resend_command(*this)};
    }

private:
    /// A card is taken to have dots until it has been asked for its panel.
    Planes planes() const {
        const auto reported =
            panel_ ? panel_->planes : (panel_query_done_ ? Planes::none : Planes::mono);
        return screen_.refuses_dots() ? Planes::none : options_.planes.value_or(reported);
    }

    Limits limits() const {
        auto limits = limits_from(options_);
        limits.planes = planes();
        limits.panel = panel_;
        limits.refuses_dots = screen_.refuses_dots();
        limits.stuck_on_dots = screen_.is_stuck_on_dots();
        return limits;
    }

    void update_renderer() { replace_renderer(std::make_shared<CardRenderer>(limits())); }

    Payload payload_for(const Content& content) const {
        auto extras = content.read_extras();
        return static_cast<const CardRenderer&>(*renderer()).payload_for(content, extras);
    }

    void resize() {
        const auto& canvas = options_.canvas;
        const bool smaller = limits().panel_is_smaller();
        screen_.resize(smaller ? std::min(canvas.width, panel_->width) : canvas.width,
                       smaller ? std::min(canvas.height, panel_->height) : canvas.height, planes());
    }

    void pass_on_wanted() {
        // A power cut would switch the screen on, and a card with no status would not reveal that.
        // So such a card is also blanked while it is off.
        if (payload_ && wanted_.power == false && has_answered_ && !status_) {
            screen_.want(payload_for({}));
        } else {
            screen_.want(payload_);
        }
        settings_.want(wanted_, screen_.is_wanted());
    }

    Step noting_last_kind(Step step, bool is_content) {
        step.done = [this, is_content, done = std::move(step.done)](const bus::Result& result) {
            content_went_last_ = is_content;
            return done(result);
        };
        return step;
    }

    Step ask_status(Now now, Step::Purpose purpose) {
        const auto done = [this, now](const bus::Result& result) {
            if (auto verdict = check_reply(result);
                !result.ok() || verdict.kind == Verdict::Kind::later) {
                return verdict;
            }
            const bool had_answered = std::exchange(has_answered_, true);
            panel_tries_left_ = std::max(panel_tries_left_, rechecks_size_ ? 1 : 0);
            status_ = Status::from(result.reply);
            if (!had_answered) {
                pass_on_wanted();
            }
            if (status_ && screen_.take(*status_)) {
                settings_.forget();
            }
            if (status_) {
                settings_.take(*status_, now);
            } else {
                settings_.take_no_status();
            }
            return Verdict{};
        };
        return {request_for(address_, {read_status}), done, purpose, true};
    }

    Step ask_panel(Step::Purpose purpose) {
        auto request = request_for(address_, {read_panel});
        request.exploratory = true;  // Old firmware may not answer.
        const auto done = [this](const bus::Result& result) {
            const bool answered = result.ok() && check_reply(result).kind != Verdict::Kind::later;
            panel_tries_left_ = answered ? 0 : panel_tries_left_ - 1;
            const auto panel = answered ? Panel::from(result.reply) : panel_;
            if (panel_tries_left_ <= 0 && (!panel_query_done_ || panel != panel_)) {
                panel_query_done_ = true;
                panel_ = panel;
                resize();
                update_renderer();
            }
            return Verdict{};
        };
        return {std::move(request), done, purpose};
    }

    int address_;
    Options options_;
    Screen screen_;
    Settings settings_;
    std::optional<Payload> payload_;
    DisplaySettings wanted_;
    bool content_went_last_ = false;

    /// The card has answered a request for its status since it was last out of reach.
    bool has_answered_ = false;
    std::optional<Status> status_;
    std::optional<Panel> panel_;
    bool panel_query_done_ = false;
    int panel_tries_left_ = panel_tries;
    bool rechecks_size_ = false;
};

}  // namespace
}  // namespace onbon

Family onbon_family() {
    return {.name = "onbon",
            .address_space = onbon::address_space,
            .max_address = 0x7FFF,
            .bauds = {2400, 4800, 9600, 19200, 57600, 115200},
            .formats = {"8N1", "8N2"},
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                return std::make_unique<onbon::Card>(setup, onbon::read_options(options));
            },
            .recognise = any_that_answers,
            .keys_to_check = "width: 128, height: 32",
            .few_on_a_line = true};
}

}  // namespace signbus::drivers
