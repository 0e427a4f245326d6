#include <array>

#include "board.hpp"
#include "commands.hpp"
#include "signbus/drivers/family.hpp"

namespace signbus::drivers {
namespace guidance {
namespace {

constexpr int clock_tolerance_seconds = 5;

struct Options {
    BoardOptions board;
    bool escapes = false;
    bool keep_clock = true;
};

Options read_options(Fields& fields) {
    Options options;
    options.board.max_write =
        fields.integer("max_write", 5, reg::text_command.count).value_or(options.board.max_write);
    options.board.verify =
        fields.choice<Verify>("verify", {"all", "text", "off"}).value_or(Verify::all);
    options.escapes = fields.flag("escapes").value_or(options.escapes);
    options.keep_clock = fields.flag("keep_clock").value_or(options.keep_clock);
    return options;
}

bool clock_is_right(std::span<const std::uint16_t> words, WallTime time) {
    for (int offset = -clock_tolerance_seconds; offset <= clock_tolerance_seconds; ++offset) {
        if (clock_text(words) == clock_text(clock_words(time + std::chrono::seconds(offset)))) {
            return true;
        }
    }
    return false;
}

class Sign final : public Driver {
public:
    Sign(const Setup& setup, const Options& options)
        : Driver({.content = {"number", "text", "bands", "picture", "blank"},
                  .window = {14, 2},
                  .dims = true,
                  .dims_itself = true,
                  .switches = true,
                  .preview_note = "The sign's own fonts, layout, colour, pictures and effects "
                                  "differ, and it may page through text that is cut off here."}),
          address_(setup.address),
          options_(options),
          board_(setup.address, options.board) {}

    Object dimensions() const override { return sized_once_ ? sizes_.describe() : Object{}; }

    void want(const Content* content) override {
        message_.reset();
        if (content != nullptr) {
            auto extras = content->read_extras();
            message_ = Message::from(*content, extras, options_.escapes);
            screen_yielded_ = false;
        }
        pass_on_message();
    }

    void want_settings(const DisplaySettings& settings) override {
        settings_ = settings;
        screen_yielded_ = brightness_yielded_ = false;
    }

    std::optional<Step> update(Now now) override {
        const bool waited_for = message_ || settings_ != DisplaySettings{};
        const auto purpose = message_
                                 ? Step::Purpose::content
                                 : (waited_for ? Step::Purpose::setting : Step::Purpose::upkeep);
        if (general_.empty()) {
            return read_general(now, purpose);
        }
        if (!sized_) {
            return read_sizes(purpose);
        }
        if (auto step = board_.update()) {
            return step;
        }
        if (!misfit_.empty()) {
            return report_misfit(now);
        }
        if (auto step = write_setting()) {
            return step;
        }
        if (auto step = board_.upkeep()) {
            return step;
        }
        if (clock_wrong_) {
            return write_clock(now);
        }
        return temperature_due_ ? std::optional(read_temperature()) : std::nullopt;
    }

    std::optional<Step> poll(Now now) override {
        auto step = general_.empty() ? board_.write_blind() : std::nullopt;
        return step ? step : read_general(now, Step::Purpose::upkeep);
    }

    /// The sign blanks itself if it hears nothing for its silence timeout.
    Duration poll_interval(Duration configured) const override {
        return silence_timeout_ > 0s ? std::min(configured, silence_timeout_ / 3) : configured;
    }

    std::optional<bus::Request> probe(int address) const override {
        return modbus::rtu_request(address, modbus::read_request(reg::silence_timeout, 1));
    }

    void forget() override {
        general_.clear();
        sized_ = false;
        board_.forget();
    }

    bus::Stance stance(ByteView broadcast) const override {
        if (broadcast[0] != modbus::broadcast_address || !modbus::crc_ok(broadcast)) {
            return bus::Stance::ignores;
        }
        return sized_ ? board_.stance(broadcast) : bus::Stance::objects;
    }

    void broadcast_sent(ByteView broadcast) override { board_.broadcast_sent(broadcast); }

    bool written_by_other(modbus::Range registers) override {
        brightness_yielded_ |= registers.overlaps({reg::brightness_mode, 2});
        screen_yielded_ |= registers.contains(reg::screen);
        if (registers.overlaps(reg::general)) {
            general_.clear();
        }
        const bool content =
            registers.overlaps(reg::text_command) || registers.overlaps(reg::band_command);
        if (content) {
            board_.forget();
        }
        return content || registers.contains(reg::screen);
    }

    Value status() const override {
        Object all = general_.empty() ? Object{} : describe_general(general_);
        const auto describe_unit = [](const Words& words) {
            return Object{{"fault_bits", high_byte(words[0])},
                          {"state", low_byte(words[0])},
                          {"software_fault", high_byte(words[1])},
                          {"hardware_fault", low_byte(words[1])}};
        };
        all.insert(all.end(), {{"temperature", temperature_},
                               {"text", describe_unit(board_.text_status())},
                               {"bands", describe_unit(board_.band_status())}});
        return all;
    }

    Readings readings() const override {
        const auto& text = board_.text_status();
        const auto& bands = board_.band_status();
        Readings readings{
            .fault_words = {make_word(high_byte(text[0]), high_byte(bands[0])), text[1], bands[1]},
            .temperature = temperature_.value_or(0)};
        std::vector<std::string> faults;
        for (const auto& [unit, words] : {std::pair{"text", &text}, {"band", &bands}}) {
            if (high_byte(words->at(0)) != 0 || words->at(1) != 0) {
                faults.push_back(fmt::format(
                    "the {} unit reports a fault (bits 0x{:02X}, software {}, hardware {})", unit,
                    high_byte(words->at(0)), high_byte(words->at(1)), low_byte(words->at(1))));
            }
        }
        if (!general_.empty() && low_byte(general(reg::virtual_connection)) != 0) {
            faults.emplace_back(
                "it is blank in a virtual connection; end that with set_virtual_connection");
        }
        readings.fault = join({faults.begin(), faults.end()}, "; ");
        return readings;
    }

    std::vector<Command> commands() override {
        auto all = make_commands(address_, sizes_);
        for (auto& command : all) {
            if (command.name.starts_with("set_")) {
                command.start = [this, start = command.start](bus::Link& link, Fields& args) {
                    return then_read_general(start(link, args));
                };
            }
        }
        add_register_commands(all, *this, {address_});
        return all;
    }

private:
    /// It has no typewriter, can't be told a speed, and flashes only its text.
    bool plays(const Content& content) const override {
        if (content.effect == content::Effect::typewriter) {
            return false;
        }
        return content.effect != content::Effect::none ||
               (!content.blink->period && !content.text().empty());
    }

    void check_content(const Content& content, Fields& extras) const override {
        if (content.blink && content.effect != content::Effect::none) {
            throw Error("unsupported", "it can't blink and scroll at once");
        }
        if (content.speed) {
            throw Error("unsupported",
                        "it scrolls at its own speed; \"dwell\" sets the pause between passes");
        }
        Message::from(content, extras, options_.escapes)
            .check_fit(sized_once_ ? sizes_ : Sizes{.segments = content::max_segments});
    }

    content::Picture picture(const Content& content) const override {
        return sketch(content, sizes_);
    }

    std::uint16_t general(int number) const { return general_.at(number - reg::general.first); }

    Task<Value> then_read_general(Task<Value> task) {
        auto result = co_await task;
        general_.clear();
        co_return result;
    }

    /// Content accepted before the sign was first heard may turn out not to fit; it is then
    /// blanked.
    void pass_on_message() {
        misfit_.clear();
        try {
            if (message_ && sized_once_) {
                message_->check_fit(sizes_);
            }
            board_.want(message_);
        } catch (const Error& error) {
            misfit_ = error.what();
            const Content blank;
            auto no_extras = blank.read_extras();
            board_.want(Message::from(blank, no_extras, options_.escapes));
        }
    }

    Step report_misfit(Now now) {
        auto step = read_general(now, Step::Purpose::content);
        step.done = [this](const bus::Result&) { return Verdict{Verdict::Kind::refused, misfit_}; };
        return step;
    }

    /// `take` gets the registers, or none if the sign won't give them.
    Step read_step(modbus::Range range, Step::Purpose purpose,
                   std::function<Verdict(const Words&, Verdict)> take) const {
        const auto done = [take = std::move(take)](const bus::Result& result) {
            auto verdict = judge_modbus(result);
            if (!result.ok() || verdict.kind == Verdict::Kind::later) {
                return verdict;
            }
            return take(verdict.kind == Verdict::Kind::accepted
                            ? modbus::registers_in(modbus::pdu_of(result.reply))
                            : Words{},
                        verdict);
        };
        return {modbus::rtu_request(address_, modbus::read_request(range.first, range.count)), done,
                purpose};
    }

    Step read_general(Now now, Step::Purpose purpose) {
        auto step =
            read_step(reg::general, purpose, [this, now](const Words& words, Verdict verdict) {
                if (!words.empty()) {
                    general_ = words;
                    silence_timeout_ = std::chrono::seconds(general(reg::silence_timeout));
                    clock_wrong_ =
                        options_.keep_clock && now.wall > earliest_true_time &&
                        !clock_is_right(std::span(words).subspan(reg::clock - reg::general.first),
                                        now.wall);
                    temperature_due_ = true;
                    board_.doubt();
                }
                return verdict;
            });
        step.polls = true;
        return step;
    }

    Step read_sizes(Step::Purpose purpose) {
        return read_step(reg::sizes, purpose, [this](const Words& words, const Verdict&) {
            const bool has_text = general_.empty() || low_byte(general(reg::text_units)) > 0;
            sizes_ = words.empty() ? Sizes{} : Sizes::from(words);
            sizes_.text_words = has_text ? sizes_.text_words : 0;
            sizes_.segments =
                general_.empty() || low_byte(general(reg::band_units)) > 0 ? sizes_.segments : 0;
            sized_ = sized_once_ = true;
            board_.resize(sizes_, sizes_.text_words > 0);
            pass_on_message();
            return Verdict{};
        });
    }

    Step read_temperature() {
        return read_step({reg::temperature, 1}, Step::Purpose::upkeep,
                         [this](const Words& words, const Verdict&) {
                             temperature_due_ = false;
                             temperature_ = words.empty() ? std::nullopt
                                                          : std::optional<int>(low_byte(words[0]));
                             return Verdict{};
                         });
    }

    std::optional<Step> write_setting() {
        const bool manual = settings_.brightness != DisplaySettings::automatic;
        // Content is meant to be seen, so it switches the screen on unless someone says otherwise.
        const auto screen = message_ ? settings_.power.value_or(true) : settings_.power;
        const std::array<std::pair<int, std::optional<unsigned>>, 3> wanted{
            {{reg::screen, screen},
             {reg::brightness_mode, settings_.brightness ? std::optional(manual) : std::nullopt},
             {reg::brightness,
              manual ? brightness_level(settings_, top_brightness) : std::nullopt}}};
        for (const auto& entry : wanted) {
            if ((entry.first == reg::screen ? screen_yielded_ : brightness_yielded_) ||
                !entry.second || low_byte(general(entry.first)) == entry.second) {
                continue;
            }
            const auto done = [this, entry](const bus::Result& result) {
                auto verdict = judge_modbus(result);
                if (result.ok() && verdict.kind == Verdict::Kind::accepted && !general_.empty()) {
                    general_.at(entry.first - reg::general.first) = low_word(*entry.second);
                }
                return verdict;
            };
            return Step{
                modbus::rtu_request(address_, modbus::write_request(entry.first, *entry.second)),
                done, Step::Purpose::setting};
        }
        return std::nullopt;
    }

    Step write_clock(Now now) {
        const auto done = [this](const bus::Result&) {
            clock_wrong_ = false;  // the next poll looks again
            return Verdict{};
        };
        return {
            modbus::rtu_request(address_, modbus::write_request(reg::clock, clock_words(now.wall))),
            done, Step::Purpose::upkeep};
    }

    int address_;
    Options options_;
    Board board_;
    std::optional<Message> message_;
    std::string misfit_;
    DisplaySettings settings_;
    /// Someone else has set the brightness or the screen, and has the last word for now.
    bool brightness_yielded_ = false;
    bool screen_yielded_ = false;

    /// The general area; empty until read.
    Words general_;
    Sizes sizes_;
    bool sized_ = false;
    bool sized_once_ = false;
    Duration silence_timeout_{};
    bool clock_wrong_ = false;
    bool temperature_due_ = false;
    std::optional<int> temperature_;
};

Task<bool> recognise(bus::Link& link, Setup setup) {
    const auto words = co_await peek(link, setup, reg::general.first, reg::general.count);
    const auto at = [&](int number) { return words.at(number - reg::general.first); };
    co_return !words.empty() && at(reg::screen) <= 1 && at(reg::brightness) <= top_brightness &&
        at(reg::text_units) <= 2 && at(reg::band_units) <= 2 &&
        at(reg::text_units) + at(reg::band_units) > 0;
}

std::string warning(const Setup& setup, const std::vector<Neighbour>& /*neighbours*/) {
    return setup.serial.format() == "8N1"
               ? "its manual asks for two stop bits when there is no parity; if it misses frames, "
                 "give its bus \"format: 8N2\""
               : "";
}

}  // namespace
}  // namespace guidance

Family guidance_family() {
    return {.name = "guidance",
            .address_space = modbus::address_space,
            .max_address = 247,
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                return std::make_unique<guidance::Sign>(setup, guidance::read_options(options));
            },
            .warning = guidance::warning,
            .recognise = guidance::recognise};
}

}  // namespace signbus::drivers
