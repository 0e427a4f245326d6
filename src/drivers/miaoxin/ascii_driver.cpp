#include "device.hpp"
#include "signbus/drivers/forwarded_monitor.hpp"
#include "signbus/drivers/frame_list.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace miaoxin {
namespace {

class AsciiRenderer final : public Renderer {
public:
    explicit AsciiRenderer(int digits) : Renderer(common_traits(digits)) {}

private:
    /// The display's characters include none of the protocol's marks `$ # @ % &`, so text cannot
    /// act as a command.
    void check_content(const Content& content, Fields& /*extras*/) const override {
        const auto cells = content::to_cells(content.text(), true);
        check_characters(cells, built_in_characters, "; the miaoxin driver has the whole alphabet");
        check_length(content.text(), cells.size(), traits().digits);
    }

    content::Picture picture(const Content& content) const override {
        return {lit_segments(content, traits().digits, true, segments_of)};
    }
};

class AsciiDriver final : public Driver {
public:
    AsciiDriver(const Setup& setup, int digits)
        : Driver(std::make_shared<AsciiRenderer>(digits),
                 {.answers = false, .acknowledges = false}),
          address_(setup.address) {}

    void want(const Wanted& wanted) override {
        has_content_ = wanted.content != nullptr;
        std::vector<FrameList::Part> parts(2);
        if (has_content_) {
            parts[0] = {request(padded(*wanted.content), '#')};
        }
        if (const auto level = brightness_level(wanted.settings, top_brightness)) {
            parts[1] = {.request = request(std::to_string(*level), '%'),
                        .purpose = Step::Purpose::setting,
                        .flash = true};
        }
        frames_.want(std::move(parts));
        forwarded_.want(wanted);
    }

    std::optional<Step> update(Now now) override {
        auto step = frames_.update(now.time);
        if (step && step->is_for_content()) {
            return step;
        }
        auto earlier = end_blink();
        earlier = earlier ? earlier : with_loss_on_silence(forwarded_.update());
        return earlier ? earlier : step;
    }

    std::optional<Step> poll(Now now) override {
        return has_content_ ? frames_.poll(now.time) : with_loss_on_silence(forwarded_.poll());
    }

    std::optional<bus::Request> probe(int address) const override { return model_query(address); }

    void forget() override { frames_.forget(); }

    void start_over() override { frames_.forget_from(0); }

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        return acts_on_broadcast(broadcast) ? bus::BroadcastEffect::unwanted
                                            : bus::BroadcastEffect::ignored;
    }

    bool written_by_other(modbus::Range registers) override {
        if (touches_content(registers)) {
            frames_.assume(0, {});
        }

        may_blink_ |= registers.contains(reg::blink);
        return touches_content(registers);
    }

    Value save() const override {
        auto notes = frames_.save();
        const auto seen = forwarded_.save();
        for (const auto& [key, value] : seen.members()) {
            notes.set(key, value);
        }
        if (may_blink_) {
            notes.set("may_blink", true);
        }
        return notes;
    }

    void restore(const Value& saved) override {
        frames_.restore(saved);
        forwarded_.restore(saved);
        may_blink_ = saved["may_blink"].is_true();
    }

    std::vector<Command> commands() override {
        const auto set_address = [this](bus::Link& link, Fields& args) {
            const auto move = Move::read(args, max_address);
            return change_address(link, {address_, reg::model}, move,
                                  request(fmt::format("{:03}", move.to), '@'));
        };
        return {{"set_address", move_arguments, set_address, true}, resend_command(*this)};
    }

private:
    // A display that has taken a forwarded write answers Modbus, so the next two functions use
    // Modbus.

    /// Makes a failed read count as the loss of the forwarded content. The display's health is
    /// never known, so silence is the only evidence of a power cut.
    std::optional<Step> with_loss_on_silence(std::optional<Step> step) {
        if (step) {
            step->done = [this, done = std::move(step->done)](const bus::Result& result) {
                events().forwarded_lost |= !result.ok();
                return done(result);
            };
        }
        return step;
    }

    /// No ASCII frame ends a blink. The Modbus write gets only a few tries, because the display may
    /// ignore it.
    std::optional<Step> end_blink() {
        if (!may_blink_ || !has_content_) {
            return std::nullopt;
        }
        return Step{modbus::rtu_request(address_, modbus::write_request(reg::blink, 0)),
                    [this](const bus::Result& result) {
                        may_blink_ = !result.ok() && ++blink_tries_ % 3 != 0;
                        return Verdict{};
                    }};
    }

    /// The display fills its digits from the left, so a number needs spaces before it.
    std::string padded(const Content& content) const {
        auto cells = content::to_cells(content.text(), true);
        cells.insert(content.get<content::Number>() != nullptr ? cells.begin() : cells.end(),
                     cells.empty() ? 0 : traits().digits - cells.size(), {});
        return spell(cells);
    }

    bus::Request request(std::string_view data, char end) const {
        const auto frame = fmt::format("${:03},{}{}", address_, data, end);
        return {.to = {modbus::address_space, address_},
                .frame = Bytes(frame.begin(), frame.end())};
    }

    int address_;
    FrameList frames_{{}};
    bool has_content_ = false;
    ForwardedMonitor forwarded_{address_, {reg::integer, 1}, {}, events()};
    bool may_blink_ = false;
    int blink_tries_ = 0;
};

}  // namespace
}  // namespace miaoxin

Family miaoxin_ascii_family() {
    return miaoxin::family(
        "miaoxin-ascii", [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
            return std::make_unique<miaoxin::AsciiDriver>(setup, read_digits(options, 3, 6));
        });
}

}  // namespace signbus::drivers
