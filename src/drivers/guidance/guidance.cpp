#include <algorithm>

#include "board.hpp"
#include "commands.hpp"
#include "renderer.hpp"
#include "settings.hpp"
#include "signbus/drivers/family.hpp"

namespace signbus::drivers {
namespace guidance {
namespace {

struct Options {
    BoardOptions board;
    bool escapes = false;
    bool keep_clock = true;
    bool transliterate = false;
};

Options read_options(Fields& fields) {
    Options options;
    options.transliterate = read_transliterate(fields);
    options.board.max_write =
        fields.integer("max_write", 5, reg::text_command.count).value_or(options.board.max_write);
    options.board.verify =
        fields.choice<Verify>("verify", {"all", "text", "off"}).value_or(Verify::all);
    options.escapes = fields.flag("escapes").value_or(options.escapes);
    options.keep_clock = fields.flag("keep_clock").value_or(options.keep_clock);
    return options;
}

class Sign final : public Driver {
public:
    Sign(const Setup& setup, const Options& options)
        : Driver(make_renderer({options.escapes, options.transliterate}), {}),
          address_(setup.address),
          options_(options),
          board_(setup.address, options.board, events(), [this] { update_renderer(); }),
          settings_(setup.address, options.keep_clock) {}

    void want(const Wanted& wanted) override {
        rechecks_size_ = wanted.recheck_size;
        settings_.want_timeout(wanted.timeout);
        if (wanted.given.forwarded) {
            board_.watch_forwarded(wanted.forwarded);
        }
        if (wanted.given.settings) {
            settings_.want(wanted.settings);
        }
        if (wanted.given.content) {
            want_content(wanted.content.get());
        }
    }

    std::optional<Step> update(Now now) override {
        const auto purpose = has_content_ ? Step::Purpose::content
                                          : (settings_.any_wanted() ? Step::Purpose::setting
                                                                    : Step::Purpose::upkeep);
        if (settings_.general().empty()) {
            return read_general(now, purpose);
        }
        if (!sized_) {
            return read_sizes(purpose);
        }
        auto step = board_.update(now.time);
        step = step ? step : settings_.update(now);
        step = step ? step : board_.upkeep(now.time);
        step = step ? step : settings_.upkeep(now);
        if (!step && sizes_due_) {
            return read_sizes(Step::Purpose::upkeep);
        }
        return !step && temperature_due_ ? read_temperature() : step;
    }

    std::optional<Step> poll(Now now) override {
        auto step = settings_.general().empty() ? board_.offline_write() : std::nullopt;
        return step ? step : read_general(now, Step::Purpose::upkeep);
    }

    /// The sign blanks itself if it hears nothing for its silence timeout.
    Timing timing(Duration configured_poll) const override {
        const auto timeout = settings_.silence_timeout();
        return {timeout > 0s ? std::min(configured_poll, timeout / 3) : configured_poll};
    }

    std::optional<bus::Request> probe(int address) const override {
        return modbus::rtu_request(address, modbus::read_request(reg::silence_timeout, 1));
    }

    void forget() override {
        settings_.device_lost();
        sized_ = false;
        board_.forget();
    }

    void start_over() override {
        forget();
        settings_.start_over();
    }

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        if (broadcast[0] != modbus::broadcast_address || !modbus::crc_ok(broadcast)) {
            return bus::BroadcastEffect::ignored;
        }
        return sized_ ? board_.broadcast_effect(broadcast) : bus::BroadcastEffect::unwanted;
    }

    void broadcast_sent(ByteView broadcast) override { board_.broadcast_sent(broadcast); }

    bool written_by_other(modbus::Range registers) override {
        settings_.written_by_other(registers);
        const bool content =
            registers.overlaps(reg::text_command) || registers.overlaps(reg::band_command);
        if (content) {
            board_.forget();
        }
        return content || registers.contains(reg::screen);
    }

    Value describe() const override {
        Object all = settings_.general().empty() ? Object{} : describe_general(settings_.general());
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

    DriverStatus status() const override {
        const auto& text = board_.text_status();
        const auto& bands = board_.band_status();
        DriverStatus status{
            .settings_problem = settings_.problem(),
            .fault = fault(),
            .readings = {.fault_words = {make_word(high_byte(text[0]), high_byte(bands[0])),
                                         text[1], bands[1]},
                         .temperature = temperature_.value_or(0)}};
        status.awaits_switching_on = settings_.awaits_switching_on();
        if (settings_.stays_dark() && options_.board.verify == Verify::all) {
            status.content_problem = {ProblemCode::read_back_differs, status.fault};
        }
        if (const auto part = board_.mismatched(); !part.empty()) {
            status.content_problem = {
                ProblemCode::read_back_differs,
                fmt::format("the sign took the {} but reports something else; if it looks "
                            "right, set \"verify: off\"",
                            part)};
        }
        return status;
    }

    Value save() const override {
        return settings_.timeout_is_set_by_hand() ? Object{{"timeout_by_hand", true}} : Value();
    }

    void restore(const Value& saved) override {
        if (saved["timeout_by_hand"].is_true()) {
            settings_.written_by_other({reg::silence_timeout, 1});
        }
    }

    std::vector<Command> commands() override {
        auto all = make_commands(address_, sizes_);
        for (auto& command : all) {
            if (command.name.starts_with("set_")) {
                command.start = [this, start = command.start, name = command.name](bus::Link& link,
                                                                                   Fields& args) {
                    return then_read_general(start(link, args), name);
                };
            }
        }
        all.push_back(resend_command(*this));
        add_register_commands(all, *this, {address_});
        return all;
    }

private:
    void want_content(const Content* content) {
        std::optional<Message> message;
        if (content != nullptr) {
            auto extras = content->read_extras();
            message = Message::from(*content, extras, options_.escapes);
        }
        has_content_ = message.has_value();
        settings_.want_content(has_content_);
        board_.want(std::move(message));
    }

    void update_renderer() {
        replace_renderer(make_renderer({options_.escapes, options_.transliterate,
                                        sized_once_ ? std::optional(sizes_) : std::nullopt,
                                        board_.max_text_bytes()}));
    }

    std::string fault() const {
        std::vector<std::string> faults;
        for (const auto& [unit, words] :
             {std::pair{"text", &board_.text_status()}, {"band", &board_.band_status()}}) {
            if (high_byte(words->at(0)) != 0 || words->at(1) != 0) {
                faults.push_back(fmt::format(
                    "the {} unit reports a fault (bits 0x{:02X}, software {}, hardware {})", unit,
                    high_byte(words->at(0)), high_byte(words->at(1)), low_byte(words->at(1))));
            }
        }
        if (!settings_.general().empty() && low_byte(settings_.at(reg::virtual_connection)) != 0) {
            faults.emplace_back(
                "it is blank in a virtual connection; end that with set_virtual_connection");
        }
        const auto mismatch =
            board_.style_differs() ? "text's style differently" : settings_.mismatch();
        if (!mismatch.empty() && options_.board.verify == Verify::all) {
            faults.push_back(fmt::format(
                R"(the sign reads back its {}; if it looks right, set "verify: text")", mismatch));
        }
        if (settings_.clock_is_broken()) {
            faults.emplace_back(
                R"(the sign's clock doesn't take the time; set "keep_clock: false")");
        }
        return join({faults.begin(), faults.end()}, "; ");
    }

    Task<Value> then_read_general(Task<Value> task, std::string_view command) {
        auto result = co_await task;
        settings_.forget();
        if (command == "set_silence_timeout" || command == "set_clock") {
            settings_.written_by_other(
                {command == "set_clock" ? reg::clock : reg::silence_timeout, 1});
        }
        co_return result;
    }

    Step read_general(Now now, Step::Purpose purpose) {
        auto step = read_step(address_, reg::general, purpose,
                              [this, now](const Words& words, const Verdict& verdict) {
                                  if (words.empty()) {
                                      return verdict;
                                  }
                                  temperature_due_ = true;
                                  sizes_due_ = rechecks_size_;
                                  board_.begin_poll();
                                  if (settings_.take(words, now)) {
                                      events().forwarded_lost = true;
                                      board_.restarted();
                                  }
                                  return verdict;
                              });
        step.polls = true;
        return step;
    }

    Step read_sizes(Step::Purpose purpose) {
        return read_step(address_, reg::sizes, purpose, [this](const Words& words, const Verdict&) {
            const auto has = [&](int units) {
                return settings_.general().empty() || low_byte(settings_.at(units)) > 0;
            };
            auto sizes = words.empty() ? Sizes{} : Sizes::from(words);
            sizes.text_words = has(reg::text_units) ? sizes.text_words : 0;
            sizes.segments = has(reg::band_units) ? sizes.segments : 0;
            const bool changed = !sized_once_ || sizes != sizes_;
            sizes_ = sizes;
            sized_ = sized_once_ = true;
            sizes_due_ = false;
            board_.resize(sizes_, sizes_.text_words > 0);
            if (changed) {
                update_renderer();
            }
            return Verdict{};
        });
    }

    Step read_temperature() {
        return read_step(address_, {reg::temperature, 1}, Step::Purpose::upkeep,
                         [this](const Words& words, const Verdict&) {
                             temperature_due_ = false;
                             temperature_ = words.empty() ? std::nullopt
                                                          : std::optional<int>(low_byte(words[0]));
                             return Verdict{};
                         });
    }

    int address_;
    Options options_;
    Board board_;
    Settings settings_;
    bool has_content_ = false;

    Sizes sizes_;
    bool sized_ = false;
    bool sized_once_ = false;
    bool rechecks_size_ = false;
    bool sizes_due_ = false;
    bool temperature_due_ = false;
    std::optional<int> temperature_;
};

Task<bool> recognise(bus::Link& link, Setup setup) {
    const auto words =
        co_await try_read_registers(link, setup, reg::general.first, reg::general.count);
    const auto at = [&](int number) { return words.at(number - reg::general.first); };
    co_return !words.empty() && at(reg::screen) <= 1 && at(reg::brightness) <= top_brightness &&
        at(reg::text_units) <= 2 && at(reg::band_units) <= 2 &&
        at(reg::text_units) + at(reg::band_units) > 0;
}

std::string warning(const Setup& setup, std::span<const Neighbour> line) {
    if (setup.serial.format() != "8N1") {
        return "";
    }
    const auto all_take = [&](std::string_view format) {
        return std::ranges::all_of(line, [&](const Neighbour& one) {
            const auto& formats = one.family->formats;
            return formats.empty() || std::ranges::count(formats, format) > 0;
        });
    };
    // The gateway can switch a serial port for one device, but it cannot switch a converter.
    const char* with_converter = "give it a bus of its own";
    if (all_take("8N2")) {
        with_converter = R"(give the converter and the bus "format: 8N2")";
    } else if (all_take("8E1")) {
        with_converter =
            R"(set the converter and every device to even parity, and give the bus "format: 8E1")";
    }
    return fmt::format(
        R"(its manual asks for two stop bits when there is no parity; if it misses frames, )"
        R"(give this display "format: 8N2"; behind a converter on the network, {})",
        with_converter);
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
