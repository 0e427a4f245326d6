#include <deque>
#include <utility>

#include "frames.hpp"
#include "keypad.hpp"
#include "renderer.hpp"
#include "screen.hpp"
#include "signbus/drivers/family.hpp"
#include "signbus/drivers/modbus_commands.hpp"

namespace signbus::drivers {
namespace dwin {
namespace {

/// The terminal takes 3 ms of silence for the end of a frame.
constexpr Duration frame_end_silence = 5ms;

struct Options {
    int font = 16;
    bool keypad = false;
    Duration keypad_poll = 100ms;
    Duration refresh = 60s;
    Replies replies = Replies::framed;
    bool transliterate = false;
};

Options read_options(Fields& fields) {
    Options options;
    options.transliterate = read_transliterate(fields);
    options.font = fields.choice("font", {"16", "12"}) == 1 ? 12 : 16;
    options.keypad = fields.flag("keypad").value_or(options.keypad);
    options.keypad_poll = fields.duration("keypad_poll", 30ms, 10s).value_or(options.keypad_poll);
    options.refresh = fields.duration("refresh", 1s, 24h * 30).value_or(options.refresh);
    options.replies =
        fields.choice<Replies>("replies", {"framed", "bare", "none"}).value_or(options.replies);
    if (options.keypad && options.replies == Replies::none) {
        fields.reject("keypad", "the keypad can't be read with replies: none");
    }
    return options;
}

class Terminal final : public Driver {
public:
    Terminal(const Setup& setup, const Options& options)
        : Driver(std::make_shared<TerminalRenderer>(options.font, options.keypad,
                                                    options.transliterate),
                 {.answers = options.replies != Replies::none,
                  .acknowledges = false,
                  .line_gap = frame_end_silence}),
          id_(setup.address),
          options_(options) {}

    void want(const Wanted& wanted) override {
        stopping_ = wanted.stopping;
        if (wanted.given.content) {
            target_ = wanted.content ? std::optional(compile(*wanted.content, options_.font))
                                     : std::nullopt;
            offline_packets_sent_ = 0;
            replan();
        }
    }

    std::optional<Step> update(Now now) override {
        if (stopping_ && buzzer_off_at_ != never) {
            return end_buzz(Step::Purpose::content);
        }
        // The terminal ignores drawing until it has started. A reply to the version query shows
        // that it has started.
        if (target_ && !started_ && line_traits().answers) {
            return ask_version(Step::Purpose::content);
        }
        if (!planned_) {
            plan(now.time);
        }
        if (refresh_due() <= now.time) {
            redraw(now.time);
        }
        return packets_.empty() ? std::nullopt : std::optional(send_packet());
    }

    std::optional<Step> poll(Now /*now*/) override {
        if (!line_traits().answers) {
            return std::nullopt;
        }
        const auto packets =
            target_ && !started_ ? pack(clear_and_draw(*target_)) : std::vector<Packet>{};
        if (offline_packets_sent_ >= packets.size()) {
            return ask_version(Step::Purpose::upkeep);
        }
        return Step{command_request(id_, packets[offline_packets_sent_].bytes),
                    [this, sent = offline_packets_sent_](const bus::Result&) {
                        offline_packets_sent_ += offline_packets_sent_ == sent ? 1 : 0;
                        return Verdict{};
                    }};
    }

    std::optional<bus::Request> probe(int address) const override {
        return line_traits().answers ? std::optional(query(address, version, options_.replies))
                                     : std::nullopt;
    }

    Timing timing(Duration configured_poll) const override {
        return {.poll_interval = configured_poll,
                .timed_step_due = std::min({buzzer_off_at_, keypad_due(), refresh_due()})};
    }

    std::optional<Step> timed_step(Now now) override {
        if (buzzer_off_at_ <= now.time) {
            return end_buzz(Step::Purpose::upkeep);
        }
        if (refresh_due() <= now.time) {
            redraw(now.time);  // The frames of the redraw are sent with the urgency of polls.
        }
        if (keypad_due() > now.time) {
            return std::nullopt;
        }
        return Step{query(id_, keypad, options_.replies),
                    [this, now](const bus::Result& result) {
                        keypad_at_ = now.time + options_.keypad_poll;
                        if (note_query_result(result)) {
                            report_keys(word_at(reply_data(result.reply, options_.replies), 0));
                        }
                        return Verdict{};
                    },
                    Step::Purpose::upkeep};
    }

    void forget() override {
        started_ = false;
        screen_.reset();
        replan();
        report_keys(0);
    }

    bus::BroadcastEffect broadcast_effect(ByteView broadcast) const override {
        if (!is_frame_for(broadcast_id, broadcast) && !is_frame_for(id_, broadcast)) {
            return bus::BroadcastEffect::ignored;
        }
        const bool wanted = planned_ && !packets_.empty() &&
                            same(broadcast, frame_for(broadcast_id, packets_.front().bytes));
        return wanted ? bus::BroadcastEffect::needed : bus::BroadcastEffect::unwanted;
    }

    void broadcast_sent(ByteView broadcast) override {
        if (broadcast_effect(broadcast) == bus::BroadcastEffect::needed) {
            packet_sent(packets_.front(), plan_number_);
        } else {
            forget();
        }
    }

    Value describe() const override {
        return Object{{"version", or_null(version_)}, {"keys_down", keypad_.readings().keys_down}};
    }
    Value save() const override {
        return Object{{"buzzer_timed", buzzer_off_at_ != never},
                      {"key_presses", keypad_.readings().key_presses}};
    }

    void restore(const Value& saved) override {
        if (saved["buzzer_timed"].is_true()) {
            buzzer_off_at_ = {};
        }
        keypad_.count_from(low_word(saved["key_presses"].integer()));
    }

    DriverStatus status() const override { return {.readings = keypad_.readings()}; }

    std::vector<Command> commands() override {
        return {{"info", "", [this](bus::Link& link, Fields&) { return read_info(link); }},
                {"buzzer", "[on] [duration]",
                 [this](bus::Link& link, Fields& args) {
                     const bool on = args.flag("on").value_or(true);
                     return sound(link, on, args.number("duration", 0.01, 3600));
                 }},
                {"set_address", move_arguments,
                 [this](bus::Link& link, Fields& args) {
                     return change_id(link, Move::read(args, 0xFFFF));
                 },
                 true}};
    }

private:
    TimePoint keypad_due() const { return options_.keypad && started_ ? keypad_at_ : never; }

    /// The driver cannot detect a lost frame, or a power cycle between two polls. So the content is
    /// drawn again at intervals.
    TimePoint refresh_due() const {
        if (!target_ || !screen_ || !planned_ || !packets_.empty()) {
            return never;
        }
        return refresh_needed_ ? drawn_at_ : drawn_at_ + options_.refresh;
    }

    void replan() {
        refresh_needed_ |= purpose_ == Step::Purpose::upkeep && !packets_.empty();
        planned_ = false;
        packets_.clear();
        ++plan_number_;
    }

    void plan(TimePoint now) {
        planned_ = true;
        purpose_ = Step::Purpose::content;
        if (target_) {
            drawn_at_ = screen_ ? drawn_at_ : now;
            refresh_needed_ &= screen_.has_value();
            const auto packets =
                pack(screen_ ? screen_->changes_for(*target_) : clear_and_draw(*target_));
            packets_.assign(packets.begin(), packets.end());
        }
    }

    void redraw(TimePoint now) {
        const auto packets = pack(redraw_in_place(*target_));
        packets_.assign(packets.begin(), packets.end());
        purpose_ = Step::Purpose::upkeep;
        drawn_at_ = now;
        refresh_needed_ = false;
    }

    Step send_packet() {
        const Packet& packet = packets_.front();
        auto request = command_request(id_, packet.bytes);
        // A short packet that others follow is not broadcast. The pause after a broadcast would
        // cost more time than the broadcast saves.
        if (packets_.size() == 1 || packet.bytes.size() > max_data / 2) {
            request.as_broadcast = frame_for(broadcast_id, packet.bytes);
        }
        const auto done = [this, packet, number = plan_number_](const bus::Result& result) {
            if (result.ok()) {
                packet_sent(packet, number);
            } else {
                forget();
            }
            return Verdict{};
        };
        return {std::move(request), done, purpose_};
    }

    void packet_sent(const Packet& packet, int plan_number) {
        if (!screen_) {
            // The first packet for an unknown screen begins by clearing the screen.
            screen_.emplace();
        }
        screen_->apply(packet.instructions);
        if (plan_number != plan_number_) {
            replan();
            return;
        }
        packets_.pop_front();
        if (packets_.empty()) {
            screen_.emplace().apply(*target_);
        }
    }

    /// Gives true if the query was answered. The terminal may have been restarting when it missed a
    /// query, so the next answer causes a refresh.
    bool note_query_result(const bus::Result& result) {
        missed_query_ |= !result.ok();
        refresh_needed_ |= result.ok() && std::exchange(missed_query_, false);
        return result.ok();
    }

    Step end_buzz(Step::Purpose purpose) {
        const auto done = [this](const bus::Result& result) {
            buzzer_off_at_ = result.ok() ? never : buzzer_off_at_;
            return Verdict{};
        };
        return {command_request(id_, Bytes{buzzer_off}), done, purpose};
    }

    Step ask_version(Step::Purpose purpose) {
        const auto done = [this](const bus::Result& result) {
            if (note_query_result(result)) {
                started_ = true;
                version_ = printable(text_of(reply_data(result.reply, options_.replies)));
            }
            return Verdict{};
        };
        return {query(id_, version, options_.replies), done, purpose, true};
    }

    void report_keys(std::uint16_t keys_down) {
        std::ranges::copy(keypad_.update(keys_down), std::back_inserter(events().keys));
    }

    Task<Value> read_info(bus::Link& link) const {
        const auto about = co_await link.exchange(query(id_, version, options_.replies));
        require_ok(about);
        const auto keys = co_await link.exchange(query(id_, keypad, options_.replies));
        require_ok(keys);
        const auto data = reply_data(about.reply, options_.replies);
        co_return Object{{"version", printable(text_of(data))},
                         {"version_hex", hex(data)},
                         {"keys_down", word_at(reply_data(keys.reply, options_.replies), 0)}};
    }

    Task<Value> sound(bus::Link& link, bool on, std::optional<double> seconds) {
        const Bytes command{on ? buzzer_on : buzzer_off};
        const auto result = co_await link.exchange(command_request(id_, command));
        require_ok(result);
        buzzer_off_at_ = on && seconds ? link.clock().now() + from_seconds(*seconds) : never;
        co_return Object{};
    }

    Task<bool> answers_to(bus::Link& link, int id) const {
        auto request = query(id, version, options_.replies);
        request.exploratory = true;
        const auto result = co_await link.exchange(request);
        co_return result.ok();
    }

    Task<Value> change_id(bus::Link& link, Move move) const {
        const int to = move.to;
        const auto probe = query(to, version, options_.replies);
        co_await require_free(link, move, probe, 1);
        const Bytes command{set_id, high_byte(to), low_byte(to)};
        const auto result = co_await link.exchange(command_request(id_, command));
        require_ok(result);
        co_await link.sleep(200ms);
        const bool moved = co_await answers_to(link, to);
        if (!moved && line_traits().answers) {
            throw Error(Reason::not_verified, "the terminal doesn't answer to id {}", to);
        }
        co_return Object{{"address", to}, {"verified", moved}, {"config", address_advice(id_, to)}};
    }

    int id_;
    Options options_;
    bool started_ = false;
    std::string version_;

    std::optional<Program> target_;
    /// It is empty while the content of the screen is unknown.
    std::optional<Screen> screen_;
    std::deque<Packet> packets_;
    Step::Purpose purpose_ = Step::Purpose::content;
    bool planned_ = false;
    int plan_number_ = 0;
    TimePoint drawn_at_{};
    /// Counts the packets of the content that were sent while the terminal did not answer.
    std::size_t offline_packets_sent_ = 0;
    bool missed_query_ = false;
    /// The terminal may have restarted, or new content interrupted the last refresh.
    bool refresh_needed_ = false;

    Keypad keypad_;
    TimePoint keypad_at_{};
    TimePoint buzzer_off_at_ = never;
    bool stopping_ = false;
};

/// A Modbus frame starts with an address and a function. A terminal reads these two bytes as an id.
std::string warning(const Setup& setup, std::span<const Neighbour> line) {
    const unsigned function = low_byte(setup.address) & ~modbus::exception_flag;
    const bool is_function = (function >= 1 && function <= 6) || function == 15 || function == 16 ||
                             function == 22 || function == 23;
    for (const auto& [name, address, family, serial] : is_function ? line : line.first(0)) {
        if (address == bus::Address{modbus::address_space, high_byte(setup.address)}) {
            return fmt::format(
                "its id 0x{:04X} is how function {} frames of {} begin, so it may act on them; "
                "give it an id below 256",
                setup.address, function, quote(name));
        }
    }
    if (std::ranges::any_of(line,
                            [](const Neighbour& one) { return one.own_serial.has_value(); })) {
        return "its bus runs at several rates or formats, and with no checksum it could take that "
               "noise for a command; a bus of its own avoids that";
    }
    return "";
}

}  // namespace
}  // namespace dwin

Family dwin_family() {
    return {.name = "dwin",
            .address_space = dwin::address_space,
            .max_address = 0xFFFF,
            .bauds = {9600},
            .formats = {"8N1"},
            .make = [](const Setup& setup, Fields& options) -> std::unique_ptr<Driver> {
                return std::make_unique<dwin::Terminal>(setup, dwin::read_options(options));
            },
            .warning = dwin::warning,
            .recognise = any_that_answers,
            .keys_to_check = "font: 16"};
}

}  // namespace signbus::drivers
