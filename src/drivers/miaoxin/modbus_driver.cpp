#include <algorithm>

#include "encoding.hpp"
#include "signbus/drivers/forwarded_monitor.hpp"
#include "signbus/drivers/frame_list.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace miaoxin {
namespace {

/// Values for the command register.
enum CommandCode : unsigned { restart = 1, save_settings = 2, save_content = 3, factory_reset = 4 };

std::optional<int> address_after_write(int number, int value) {
    if (number == reg::command && value == factory_reset) {
        return 1;
    }
    return number == reg::address && value >= 1 && value <= max_address ? std::optional(value)
                                                                        : std::nullopt;
}

Value describe_identity(const Words& words) {
    return Object{
        {"model", words[0]}, {"hardware_version", words[1]}, {"software_version", words[2]}};
}

Task<bool> recognise(bus::Link& link, Setup setup) {
    const auto words = co_await try_read_registers(link, setup, reg::address, 2);
    const std::size_t baud_code = words.empty() ? 0 : low_byte(words[1]);
    co_return baud_code >= 1 && baud_code <= bauds().size() && words[0] == setup.address &&
        (bauds()[baud_code - 1] == setup.serial.baud || !link.bus().settings().has_line_timing);
}

Traits modbus_traits(int digits) {
    auto traits = common_traits(digits);
    traits.content.emplace_back("segments");

    return traits;
}

class ModbusRenderer final : public Renderer {
public:
    ModbusRenderer(int digits, NumberForm form) : Renderer(modbus_traits(digits)), form_(form) {}

private:
    bool plays(const Content& content) const override {
        return content.effect == content::Effect::none &&
               (form_ != NumberForm::integer || !content.blink->period);
    }

    void check_content(const Content& content, Fields& /*extras*/) const override {
        if (const auto* number = content.get<content::Number>()) {
            check_number(*number, traits().digits, max_decimals);
            if (form_ == NumberForm::integer && number->magnitude() > 0x7FFF) {
                throw Error(Reason::does_not_fit,
                            "{} is beyond the 16 bits of number_form: integer", number->text());
            }
        } else if (const auto* segments = content.get<content::Segments>()) {
            check_length(hex(segments->digits), segments->digits.size(), traits().digits);
        } else {
            const auto cells = content::to_cells(content.text(), true);
            check_text(cells);
            check_length(content.text(), cells.size(), traits().digits);
        }
    }

    content::Picture picture(const Content& content) const override {
        return {lit_segments(content, traits().digits, true, segments_of)};
    }

    NumberForm form_;
};

class ModbusDriver final : public Driver {
public:
    ModbusDriver(const Setup& setup, int digits, NumberForm form)
        : Driver(std::make_shared<ModbusRenderer>(digits, form), {.poll_is_probe = true}),
          address_(setup.address),
          form_(form),
          brightness_(setup.address, reg::brightness, "brightness") {}

    void want(const Wanted& wanted) override {
        if (wanted.given.content) {
            want_content(wanted.content.get());
        }
        if (wanted.given.settings) {
            brightness_.want(brightness_level(wanted.settings, top_brightness));
        }
        forwarded_.want(wanted);
    }

    std::optional<Step> update(Now now) override {
        auto step = frames_.update(now.time);
        step = step ? step : brightness_.update(now.time);
        return step ? step : forwarded_.update();
    }

    std::optional<Step> poll(Now now) override {
        if (auto step = frames_.poll(now.time)) {
            return step;
        }
        if (auto step = forwarded_.poll()) {
            return step;
        }
        return probe_step(address_, modbus::read_request(reg::model, 3),
                          [this](const Words& words) { identity_ = words; });
    }

    std::optional<bus::Request> probe(int address) const override { return model_query(address); }

    void forget() override {
        frames_.forget();
        brightness_.forget();
    }

    void start_over() override {
        frames_.forget_from(0);
        brightness_.start_over();
    }

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return acts_on_broadcast(broadcast) ? frames_.broadcast_effect(broadcast)
                                            : bus::BroadcastEffect::ignored;
    }

    void broadcast_sent(ByteView broadcast) override { frames_.broadcast_sent(broadcast); }

    bool written_by_other(modbus::Range registers) override {
        brightness_.written_by_other(registers);
        if (touches_content(registers)) {
            frames_.forget_from(0);
        }
        return touches_content(registers);
    }

    DriverStatus status() const override { return {.settings_problem = brightness_.problem()}; }

    Value save() const override { return forwarded_.save(); }
    void restore(const Value& saved) override { forwarded_.restore(saved); }

    Value describe() const override {
        return identity_.empty() ? Object{} : describe_identity(identity_);
    }

    std::vector<Command> commands() override {
        const auto sending = [this](CommandCode code) {
            return [this, code](bus::Link& link, Fields&) { return send_command(link, code); };
        };
        std::vector<Command> all{
            {"info", "", [this](bus::Link& link, Fields&) { return read_identity(link); }},
            {"beep", "[count] [time]", std::bind_front(&ModbusDriver::beep, this)},
            {"set_power_on", "mode", std::bind_front(&ModbusDriver::set_power_on, this)},
            {"save_content", "", sending(save_content)},
            {"save_settings", "", sending(save_settings)},
            {"restart", "", sending(restart)},
            {"factory_reset", "", sending(factory_reset), true},
            {"set_address", move_arguments, std::bind_front(&ModbusDriver::set_address, this),
             true},
            {"set_baud", "[baud] [format]", std::bind_front(&ModbusDriver::set_baud, this), true}};
        all.push_back(resend_command(*this));
        add_register_commands(all, *this, {address_, reg::model}, address_after_write);
        return all;
    }

private:
    void want_content(const Content* content) {
        std::vector<FrameList::Part> parts;
        if (content != nullptr) {
            const auto* number = content->get<content::Number>();
            const int digits = traits().digits;
            if (form_ == NumberForm::integer) {
                const int decimals = number != nullptr ? number->decimals : 0;
                // Writing the decimals shows the last integer again, which would replace text.
                parts.push_back({.request = number != nullptr ? request(modbus::write_request(
                                                                    reg::decimals, decimals))
                                                              : bus::Request{},
                                 .is_default = decimals == 0});
            }
            parts.push_back({request(number != nullptr ? number_request(*number, form_)
                                                       : glyph_request(*content, digits))});
            // The integer form is for displays that take function 06 alone.
            const auto blink = form_ == NumberForm::integer
                                   ? modbus::write_request(reg::blink, blink_mask(*content, digits))
                                   : blink_request(*content, digits);
            parts.push_back(
                blink_part(address_, broadcast_address, blink, content->blink.has_value()));
        }
        frames_.want(std::move(parts));
    }

    bus::Request request(ByteView pdu) const {
        return broadcastable_request(address_, broadcast_address, pdu);
    }

    Task<Value> read_identity(bus::Link& link) {
        identity_ = co_await read_registers(link, address_, reg::model, 3);
        co_return describe_identity(identity_);
    }

    Task<Value> send_command(bus::Link& link, CommandCode code) {
        if (const auto to = address_after_write(reg::command, static_cast<int>(code))) {
            const ModbusTarget device{address_, reg::model};
            const Move move{*to};
            co_await require_free(link, device, move);
        }
        co_await ask(link, address_, modbus::write_request(reg::command, code));
        if (code == restart || code == factory_reset) {
            co_await link.sleep(500ms);
            events().forwarded_lost = true;
            forget();
        }
        Object result;
        if (code == factory_reset) {
            result.push_back({"config",
                              "the display is now at address 1 and 9600 8N1; change it back, or "
                              "the config to match"});
        }
        co_return result;
    }

    Task<Value> beep(bus::Link& link, Fields& args) const {
        const Words raw{low_word(args.integer("count", 0, 0xFFFF).value_or(1)),
                        low_word(args.integer("time", 0, 0xFFFF).value_or(16))};
        return send_writes(link, address_, {modbus::write_request(reg::buzzer, raw)});
    }

    Task<Value> set_power_on(bus::Link& link, Fields& args) const {
        args.require({"mode"});
        const int mode = *args.choice("mode", {"zero", "address", "saved"});
        return send_writes(link, address_,
                           {modbus::write_request(reg::power_on, mode),
                            modbus::write_request(reg::command, save_settings)});
    }

    Task<Value> set_address(bus::Link& link, Fields& args) const {
        const auto move = Move::read(args, max_address);
        return change_address(
            link, {address_, reg::model}, move,
            modbus::rtu_request(address_, modbus::write_request(reg::address, move.to)));
    }

    Task<Value> set_baud(bus::Link& link, Fields& args) const {
        auto serial = serial_of(link, address_);
        const auto baud = read_baud(args, bauds());
        const auto format =
            args.read("format", [&](const Value& value) { return serial.with_format(value); });
        if (!baud && !format) {
            args.require({"baud"});
        }
        serial = format.value_or(serial);
        serial.baud = baud ? bauds()[*baud] : serial.baud;
        if (serial.stop_bits != 1) {
            throw Error(Reason::bad_value, "format must be 8N1, 8E1 or 8O1");
        }
        const auto baud_code = std::ranges::find(bauds(), serial.baud) - bauds().begin() + 1;
        // The codes of none, even and odd are 0, 1 and 2.
        const auto parity_code = static_cast<unsigned>(serial.parity);
        return change_serial(
            link, {address_, reg::model},
            {{modbus::write_request(reg::serial, make_word(parity_code, baud_code)), serial}});
    }

    int address_;
    NumberForm form_;
    FrameList frames_{{check_modbus_reply}};
    FlashRegister brightness_;
    Words identity_;
    /// The integer is the only content that can be read from the display.
    ForwardedMonitor forwarded_{address_, {reg::integer, 1}, {}, events()};
};

}  // namespace
}  // namespace miaoxin

Family miaoxin_family() {
    auto family = miaoxin::family(
        "miaoxin", [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
            const int digits = read_digits(options, 3, 6);
            const auto form = options.choice<miaoxin::NumberForm>(
                "number_form", {"compact", "full", "float", "fixed-float", "integer"});
            return std::make_unique<miaoxin::ModbusDriver>(
                setup, digits, form.value_or(miaoxin::NumberForm::compact));
        });
    family.recognise = miaoxin::recognise;
    family.keys_to_check = "digits: 4";
    return family;
}

}  // namespace signbus::drivers
