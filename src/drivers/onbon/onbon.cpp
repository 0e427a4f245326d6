#include "screen.hpp"
#include "settings.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace onbon {
namespace {

/// How often a card is asked for its panel before it is taken not to tell.
constexpr int panel_tries = 3;

struct Options {
    Stage stage;
    ScreenOptions screen;
    /// None to ask the card.
    std::optional<Planes> planes;
    bool keep_clock = true;
    bool transliterate = false;
};

Options read_options(Fields& fields) {
    Options options;
    auto& [stage, screen, planes, keep_clock, transliterate] = options;
    stage.width = fields.integer("width", 8, 2048).value_or(128);
    stage.height = fields.integer("height", 16, 512).value_or(32);
    stage.buffer = fields.integer("buffer", 128, 1024).value_or(stage.buffer);
    stage.style = stage.style.read(fields);
    stage.font = fields.text("font").value_or(stage.font);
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
    if (stage.style.size > stage.height) {
        fields.reject("size", "size can't be more than the height");
    }
    return options;
}

Traits traits_for(const Options& options) {
    const auto& stage = options.stage;
    Traits traits{.content = {"number", "text", "blank"},
                  .window = {stage.width * 2 / stage.style.size, stage.height / stage.style.size},
                  .dims = true,
                  .switches = true,
                  .sends_text = true,
                  .transliterates = options.transliterate,
                  .shortest_step = refresh_interval * 5 / 4,
                  .expires = true,
                  .preview_note =
                      "The card's own fonts and effects differ, and each line has its own colour."};
    if (options.planes != Planes::none) {
        traits.content.insert(traits.content.end(), {"draw", "image"});
    }
    return traits;
}

Task<Value> send_clock(bus::Link& link, int address) {
    const auto result =
        co_await link.exchange(request_for(address, clock_order(link.clock().wall())));
    require_ok(result);
    if (const auto verdict = check_reply(result); verdict.kind != Verdict::Kind::accepted) {
        throw Error(Reason::device_refused, "{}", verdict.message);
    }
    co_return Object{};
}

class Card final : public Driver {
public:
    Card(const Setup& setup, const Options& options)
        : Driver(traits_for(options)),
          address_(setup.address),
          options_(options),
          screen_(setup, options.screen, news()),
          settings_(setup.address, options.keep_clock) {
        resize();
    }

    Object dimensions() const override {
        return {{"width", options_.stage.width}, {"height", options_.stage.height}};
    }

    void copy_sizes(const Driver& original) override {
        const auto& card = static_cast<const Card&>(original);
        panel_ = card.panel_;
        panel_settled_ = card.panel_settled_;
        copied_ = card.dot_habits();
    }

    void want(const Content* content) override {
        scene_.reset();
        if (content != nullptr) {
            auto extras = content->read_extras();
            scene_ = scene_for(*content, extras);
        }
        pass_on_wanted();
    }

    void want_settings(const DisplaySettings& settings) override {
        wanted_ = settings;
        pass_on_wanted();
    }

    void want_timeout(std::optional<Duration> limit) override { screen_.want_timeout(limit); }
    void want_expiry(std::optional<TimePoint> ends) override { screen_.want_expiry(ends); }
    void watch_size(bool watching) override { watches_size_ = watching; }

    std::optional<Step> update(Now now) override {
        if (screen_.wants_dots() && !options_.planes && !panel_settled_) {
            return heard_ ? ask_panel(Step::Purpose::content)
                          : ask_status(now, Step::Purpose::content);
        }
        auto content = screen_.update(now.time);
        // The two take turns, or a count that keeps changing would keep a sign from being dimmed.
        if (settings_.is_behind() && (!content || content_went_last_)) {
            auto step = heard_ && !settings_.is_in_doubt()
                            ? *settings_.update()
                            : ask_status(now, Step::Purpose::setting);
            step.purpose = content ? content->purpose : step.purpose;
            return taking_turn(std::move(step), false);
        }
        if (content) {
            return taking_turn(std::move(*content), true);
        }
        return heard_ && panel_due_ > 0 ? ask_panel(Step::Purpose::upkeep) : settings_.upkeep(now);
    }

    std::optional<Step> poll(Now now) override {
        auto step = heard_ ? std::nullopt : screen_.write_blind(now.time);
        if (heard_ && !status_) {  // it doesn't tell what it has
            step = screen_.renew(now.time);
        }
        return step ? step : ask_status(now, Step::Purpose::upkeep);
    }

    std::optional<bus::Request> probe(int address) const override {
        return request_for(address, {ping});
    }

    TimePoint ready_at() const override { return screen_.ready_at(); }
    TimePoint chore_due() const override { return screen_.renewal_due(); }
    std::optional<Step> chore(Now now) override { return screen_.renew(now.time); }

    void forget() override {
        screen_.forget();
        settings_.forget();
        heard_ = false;
        panel_due_ = panel_tries;
    }

    bus::BroadcastEffect broadcast_effect(ByteView /*broadcast*/) const override {
        return bus::BroadcastEffect::ignored;
    }

    Value status() const override {
        Object all;
        if (panel_) {
            all = {{"type", panel_->type}, {"width", panel_->width}, {"height", panel_->height}};
        }
        if (status_) {
            all.insert(all.end(), {{"screen_on", status_->on},
                                   {"brightness_level", status_->brightness},
                                   {"programs", status_->programs}});
        }
        all.push_back({"dots", panel_settled_ || options_.planes ? Value(planes() != Planes::none)
                                                                 : Value()});
        return all;
    }

    Readings readings() const override { return {.fault = settings_.fault()}; }

    std::string content_fault() const override {
        return screen_.is_stuck_on_dots() && planes() == Planes::none
                   ? "the card has an area of dots that it can't delete; switch it off and on"
                   : "";
    }

    std::vector<Command> commands() override {
        return {{"set_clock", "",
                 [this](bus::Link& link, Fields&) { return send_clock(link, address_); }}};
    }

private:
    struct DotHabits {
        bool refuses = false;
        bool stuck = false;
    };

    DotHabits dot_habits() const {
        return copied_.value_or(DotHabits{screen_.refuses_dots(), screen_.is_stuck_on_dots()});
    }

    /// Until the card has been asked, it is taken to have dots.
    Planes planes() const {
        const auto told = panel_ ? panel_->planes : (panel_settled_ ? Planes::none : Planes::mono);
        return dot_habits().refuses ? Planes::none : options_.planes.value_or(told);
    }

    bool takes_as_text(const Content& content) const {
        return planes() == Planes::none || (is_plain_text(content) && !dot_habits().stuck);
    }

    bool plays(const Content& content) const override {
        return !content.blink && content.effect != content::Effect::typewriter &&
               !content.text().empty() && takes_as_text(content);
    }

    Scene scene_for(const Content& content, Fields& extras) const {
        const auto& stage = options_.stage;
        const bool is_picture =
            content.get<content::Drawing>() != nullptr || content.get<content::Image>() != nullptr;
        if (is_picture && planes() == Planes::none) {
            throw Error(Reason::unsupported, "the card takes only text{}",
                        panel_ || dot_habits().refuses
                            ? ""
                            : R"(, as far as it tells; if it takes dots, set "dots")");
        }
        if (takes_as_text(content)) {
            return text_scene(content, extras, stage);
        }
        if ((stage.width + 7) / 8 * stage.height * (planes() == Planes::mono ? 1U : 2U) >
            max_dot_bytes) {
            throw Error(Reason::does_not_fit,
                        "the screen is too large for the card's area of dots");
        }
        return dot_scene(content, extras, stage);
    }

    void check_content(const Content& content, Fields& extras) const override {
        const auto& stage = options_.stage;
        if (is_smaller() && content.get<content::Blank>() == nullptr) {
            throw Error(
                Reason::does_not_fit,
                R"(the card drives {} by {} dots, not {} by {}; correct "width" and "height")",
                panel_->width, panel_->height, stage.width, stage.height);
        }
        scene_for(content, extras);
    }

    content::Picture picture(const Content& content) const override {
        return sketch(content, options_.stage);
    }

    void pass_on_wanted() {
        // A power cut would switch it on unseen, if it doesn't tell its status.
        if (scene_ && wanted_.power == false && heard_ && !status_) {
            const Content blank{.body = content::Blank{}};
            auto extras = blank.read_extras();
            screen_.want(scene_for(blank, extras));
        } else {
            screen_.want(scene_);
        }
        settings_.want(wanted_, screen_.is_wanted());
    }

    bool is_smaller() const {
        return panel_ && panel_->width > 0 && panel_->height > 0 &&
               (panel_->width < options_.stage.width || panel_->height < options_.stage.height);
    }

    void resize() {
        const auto& stage = options_.stage;
        screen_.resize(is_smaller() ? std::min(stage.width, panel_->width) : stage.width,
                       is_smaller() ? std::min(stage.height, panel_->height) : stage.height,
                       planes());
    }

    Step taking_turn(Step step, bool is_content) {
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
            const bool was_heard = std::exchange(heard_, true);
            panel_due_ = std::max(panel_due_, watches_size_ ? 1 : 0);
            status_ = Status::from(result.reply);
            if (!was_heard) {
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
        request.exploratory = true;  // old firmware may not answer
        const auto done = [this](const bus::Result& result) {
            const bool answered = result.ok() && check_reply(result).kind != Verdict::Kind::later;
            panel_due_ = answered ? 0 : panel_due_ - 1;
            const auto panel = answered ? Panel::from(result.reply) : panel_;
            if (panel_due_ <= 0 && (!panel_settled_ || panel != panel_)) {
                panel_settled_ = news().resized = true;
                panel_ = panel;
                resize();
            }
            return Verdict{};
        };
        return {std::move(request), done, purpose};
    }

    int address_;
    Options options_;
    Screen screen_;
    Settings settings_;
    std::optional<Scene> scene_;
    DisplaySettings wanted_;
    bool content_went_last_ = false;

    /// It has answered a request for its status since it was last out of reach.
    bool heard_ = false;
    std::optional<Status> status_;
    std::optional<Panel> panel_;
    bool panel_settled_ = false;
    int panel_due_ = panel_tries;
    bool watches_size_ = false;
    /// In a twin, those of the original.
    std::optional<DotHabits> copied_;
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
