#include <array>

#include "signbus/drivers/digits.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/drivers/forwarded_monitor.hpp"
#include "signbus/drivers/frame_list.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace zhongsheng {
namespace {

namespace reg {
constexpr int text = 0;  // Registers 0 to 5 hold one character each, from the left.
// It holds the sign, the decimals and the top byte of the magnitude. Register 7 holds the rest.
constexpr int number = 6;
constexpr int blink = 8;  // It is lost at power-off.
// The registers from here on are kept in flash.
constexpr int save = 9;
constexpr int address = 10;
constexpr int baud = 11;
constexpr int stop_bits = 12;
constexpr int parity = 13;
constexpr int brightness = 14;
constexpr int power_on = 15;
constexpr int plain_decimals = 16;  // It applies to a number written to register 7 alone.
constexpr int plain_sign = 17;
}  // namespace reg

constexpr int max_address = 254;
constexpr std::size_t blink_part_index = 1;
const std::vector<int> bauds{4800, 9600, 14400, 19200, 38400, 56000, 57600, 115200, 128000, 256000};
const Names power_on_modes{"zero", "address", "saved"};
constexpr std::u32string_view drawable =
    U" !\"#',-./=?[\\]_`{|}~0123456789ABCDEFGHIJKLMNOPQRSTUWYZabcdefghijklmnopqrstuwyz";

Value name_or_code(const Names& names, unsigned code) {
    return code < names.size() ? Value(names[code]) : Value(code);
}

Task<Value> read_settings(bus::Link& link, int address, bool content_saved) {
    const auto words =
        co_await read_registers(link, address, reg::blink, reg::plain_sign - reg::blink + 1);
    const auto at = [&](int number) { return words.at(number - reg::blink); };
    co_return Object{{"address", at(reg::address)},
                     {"baud", at(reg::baud) < bauds.size() ? Value(bauds[at(reg::baud)]) : Value()},
                     {"stop_bits", name_or_code({"1", "1.5", "2"}, at(reg::stop_bits))},
                     {"parity", name_or_code({"none", "odd", "even"}, at(reg::parity))},
                     {"brightness_level", at(reg::brightness)},
                     {"power_on", name_or_code(power_on_modes, at(reg::power_on))},
                     {"blink_mask", at(reg::blink)},
                     {"saved", content_saved || at(reg::save) != 0},
                     {"decimals", at(reg::plain_decimals)},
                     {"negative", at(reg::plain_sign) != 0}};
}

Task<bool> recognise(bus::Link& link, Setup setup) {
    const auto words = co_await try_read_registers(link, setup, reg::address, 2);
    co_return !words.empty() && words[0] == setup.address && words[1] < bauds.size() &&
        (bauds[words[1]] == setup.serial.baud || !link.bus().settings().has_line_timing);
}

class DigitRenderer final : public Renderer {
public:
    explicit DigitRenderer(int digits)
        : Renderer({.content = {"number", "text", "blank"},
                    .digits = digits,
                    .window = {digits},
                    .dims = true,
                    .preview_note = "The display's own letters may differ."}) {}

private:
    bool plays(const Content& content) const override {
        return content.effect == content::Effect::none && !content.blink->period;
    }

    void check_content(const Content& content, Fields& /*extras*/) const override {
        if (const auto* number = content.get<content::Number>()) {
            check_number(*number, traits().digits, 5);
            return;
        }
        const auto cells = content::to_cells(content.text(), false);
        check_characters(cells, drawable);
        check_length(content.text(), cells.size(), traits().digits);
    }

    content::Picture picture(const Content& content) const override {
        return {lit_segments(content, traits().digits, false, content::usual_segments)};
    }
};

class Zhongsheng final : public Driver {
public:
    Zhongsheng(const Setup& setup, int digits)
        : Driver(std::make_shared<DigitRenderer>(digits), {.poll_is_probe = true}),
          address_(setup.address),
          brightness_(setup.address, reg::brightness, "brightness"),
          save_switch_(setup.address, reg::save, "order to stop saving each number", true) {
        save_switch_.want(0);
    }

    void want(const Wanted& wanted) override {
        if (wanted.given.content) {
            want_content(wanted.content.get());
        }
        if (wanted.given.settings) {
            brightness_.want(brightness_level(wanted.settings, 7));
        }
        forwarded_.want(wanted);
    }

    std::optional<Step> update(Now now) override {
        auto step = frames_.update(now.time);
        step = step ? step : brightness_.update(now.time);
        step = step ? step : forwarded_.update();
        // If the save switch is left on, the display may save every write. The polls would then
        // wear out the flash.
        const bool checks =
            !saving_.alive() &&
            (save_may_be_on_ || (!body_.empty() && contents_until_save_check_ == 0));
        return step || !checks ? step : save_switch_.update(now.time);
    }

    std::optional<Step> poll(Now now) override {
        if (auto step = frames_.poll(now.time)) {
            step->done = [this, done = std::move(step->done)](const bus::Result& result) {
                contents_until_save_check_ = 0;
                return done(result);
            };
            return step;
        }
        if (auto step = forwarded_.poll()) {
            return step;
        }
        return probe_step(address_, modbus::read_request(reg::blink, 2),
                          [this](const Words& words) {
                              frames_.assume(blink_part_index, blinking(words[0]).request.frame);
                              save_switch_.assume(words[1]);
                          });
    }

    std::optional<bus::Request> probe(int address) const override {
        return modbus::rtu_request(address, modbus::read_request(reg::blink, 1));
    }

    void forget() override {
        frames_.forget();
        brightness_.forget();
        save_switch_.forget();
    }

    void start_over() override {
        frames_.forget_from(0);
        brightness_.start_over();
        save_switch_.start_over();
    }

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        const bool hears = broadcast[0] == modbus::broadcast_address && modbus::crc_ok(broadcast);
        return hears ? frames_.broadcast_effect(broadcast) : bus::BroadcastEffect::ignored;
    }

    void broadcast_sent(ByteView broadcast) override { frames_.broadcast_sent(broadcast); }

    bool written_by_other(modbus::Range registers) override {
        brightness_.written_by_other(registers);
        if (registers.contains(reg::save)) {
            save_switch_.forget();
        }
        const bool content = registers.first <= reg::blink;
        if (content) {
            frames_.forget_from(0);
        }
        return content;
    }

    DriverStatus status() const override {
        return {.settings_problem = brightness_.problem().or_else(save_switch_.problem())};
    }

    Value save() const override {
        auto notes = forwarded_.save();
        if (content_saved_) {
            notes.set("content_saved", true);
        }
        return notes;
    }

    void restore(const Value& saved) override {
        content_saved_ = saved["content_saved"].is_true();
        forwarded_.restore(saved);
    }

    std::vector<Command> commands() override {
        std::vector<Command> all{
            {"read_settings", "",
             [this](bus::Link& link, Fields&) {
                 return read_settings(link, address_, content_saved_);
             }},
            {"save_content", "[save]",
             [this](bus::Link& link, Fields& args) {
                 return save_content(link, args.flag("save").value_or(true));
             }},
            {"set_power_on", "mode",
             [this](bus::Link& link, Fields& args) {
                 args.require({"mode"});
                 return store(link, reg::power_on, *args.choice("mode", power_on_modes));
             }},
            {"set_plain_format", "[decimals] [negative]",
             std::bind_front(&Zhongsheng::set_plain_format, this)},
            {"set_address", move_arguments, std::bind_front(&Zhongsheng::set_address, this), true},
            {"set_baud", "[baud] [format]", std::bind_front(&Zhongsheng::set_baud, this), true}};
        all.push_back(resend_command(*this));
        add_register_commands(all, *this, {address_, reg::address}, [](int number, int value) {
            return number == reg::address && value >= 1 && value <= max_address
                       ? std::optional(value)
                       : std::nullopt;
        });
        return all;
    }

private:
    void want_content(const Content* content) {
        body_ = content != nullptr ? body(*content) : Bytes{};
        if (content == nullptr) {
            frames_.want({});
            return;
        }
        contents_until_save_check_ = std::max(0, contents_until_save_check_ - 1);
        const auto mask = blink_mask(*content, traits().digits);
        frames_.want(
            {{broadcastable_request(address_, modbus::broadcast_address, body_)}, blinking(mask)});
    }

    Bytes body(const Content& content) const {
        if (const auto* number = content.get<content::Number>()) {
            const unsigned format = (number->negative() ? 0x10 : 0) | number->decimals;
            return modbus::write_request(
                reg::number,
                Words{make_word(format, number->magnitude() >> 16), low_word(number->magnitude())});
        }
        const auto text = content.text();
        Words characters(text.begin(), text.end());
        characters.resize(traits().digits, ' ');
        return modbus::write_request(reg::text, characters);
    }

    FrameList::Part blinking(unsigned mask) const {
        return blink_part(address_, modbus::broadcast_address,
                          modbus::write_request(reg::blink, mask), mask != 0);
    }

    /// Register 9 may mean "save now" or "save each write". This sequence works for both meanings.
    Task<Value> save_content(bus::Link& link, bool save) {
        const Lifetime saving;
        saving_ = saving.observe();
        save_may_be_on_ = true;
        save_switch_.forget();
        if (save) {
            co_await ask(link, address_, modbus::write_request(reg::save, 1));
        }
        if (save && !body_.empty()) {
            co_await ask(link, address_, body_);
            frames_.forget_from(0);  // Newer content may have gone out just before.
        }
        auto result = co_await store(link, reg::save, 0);
        save_may_be_on_ = false;
        content_saved_ = save;
        co_return result;
    }

    Task<Value> store(bus::Link& link, int number, unsigned value) const {
        return send_writes(link, address_, {modbus::write_request(number, value)});
    }

    Task<Value> set_plain_format(bus::Link& link, Fields& args) const {
        const auto decimals = args.integer("decimals", 0, 5).value_or(0);
        const auto negative = args.flag("negative").value_or(false);
        return send_writes(
            link, address_,
            {modbus::write_request(reg::plain_decimals,
                                   Words{low_word(decimals), low_word(negative ? 1 : 0)})});
    }

    Task<Value> set_address(bus::Link& link, Fields& args) const {
        const auto move = Move::read(args, max_address);
        return change_address(
            link, {address_, reg::address}, move,
            modbus::rtu_request(address_, modbus::write_request(reg::address, move.to)));
    }

    Task<Value> set_baud(bus::Link& link, Fields& args) const {
        auto serial = serial_of(link, address_);
        const auto baud = read_baud(args, bauds);
        const auto format =
            args.read("format", [&](const Value& value) { return serial.with_format(value); })
                .value_or(serial);
        std::vector<SerialChange> changes;
        if (format.stop_bits != serial.stop_bits) {
            serial.stop_bits = format.stop_bits;
            changes.push_back(
                {modbus::write_request(reg::stop_bits, serial.stop_bits == 2 ? 2 : 0), serial});
        }
        if (format.parity != serial.parity) {
            serial.parity = format.parity;
            // These are the codes of none, even and odd.
            constexpr std::array<unsigned, 3> codes{0, 2, 1};
            changes.push_back({modbus::write_request(
                                   reg::parity, codes.at(static_cast<std::size_t>(serial.parity))),
                               serial});
        }
        if (baud && bauds[*baud] != serial.baud) {
            serial.baud = bauds[*baud];
            changes.push_back({modbus::write_request(reg::baud, *baud), serial});
        }
        if (changes.empty()) {
            args.finish();
            throw Error(Reason::bad_value, "give a baud or a format that differs from the bus's {}",
                        bus::describe(serial));
        }
        return change_serial(link, {address_, reg::address}, std::move(changes));
    }

    int address_;
    FrameList frames_{{check_modbus_reply}};
    /// The write of the wanted characters or number. It is empty if no content is wanted.
    Bytes body_;
    FlashRegister brightness_;
    FlashRegister save_switch_;
    /// The save switch is checked at the first poll, or after this many changes of content. The
    /// delay keeps the check out of the time when all displays on a bus start.
    int contents_until_save_check_ = 8;
    /// It is set while `save_content` runs, and stays set if the command fails.
    bool save_may_be_on_ = false;
    /// It is alive while `save_content` uses the save switch.
    Lifetime::Observer saving_;
    bool content_saved_ = false;
    ForwardedMonitor forwarded_{
        address_, {reg::text, reg::blink + 1}, {'0', '0', '0', '0', '0', '0', 0, 0, 0}, events()};
};

}  // namespace
}  // namespace zhongsheng

Family zhongsheng_family() {
    return {.name = "zhongsheng",
            .address_space = modbus::address_space,
            .max_address = zhongsheng::max_address,
            .bauds = zhongsheng::bauds,
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                return std::make_unique<zhongsheng::Zhongsheng>(setup, read_digits(options, 1, 6));
            },
            .recognise = zhongsheng::recognise,
            .keys_to_check = "digits: 4"};
}

}  // namespace signbus::drivers
