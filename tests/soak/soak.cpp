// Runs a site for days of virtual time under random faults: soak [DAYS [SEED]]
#include <algorithm>
#include <array>
#include <deque>
#include <random>
#include <utility>

#include <malloc.h>

#include "support/rig.hpp"

namespace signbus::test {
namespace {

constexpr int signs = 4;
/// A fifth display is left alone by the gateway, and keeps these registers for a client to read.
constexpr int bank_registers = 6;
constexpr Duration timeout = 200ms;

int bank_value(int address) { return 'A' + address; }

class Soak {
public:
    explicit Soak(unsigned seed) : random_(seed) {
        for (int address = 0; address < bank_registers; ++address) {
            rig_.modbus(5, fmt::format("06 {:04X} {:04X}", address, bank_value(address)));
        }
        rig_.world.line("ramp").on_frame = [this](ByteView) { check_signs(); };
        for (int sign = 0; sign < signs; ++sign) {
            show(sign);
        }
    }

    /// Minutes of trouble, then a calm in which everything must come right.
    void run_hour() {
        const auto end = rig_.clock.now() + 1h;
        while (rig_.clock.now() < end - 30s) {
            act();
            rig_.run(std::min<Duration>(below(3) == 0 ? below(20'000) * 1ms : below(300) * 1ms,
                                        end - 30s - rig_.clock.now()));
            rig_.sent.clear();
        }
        mend();
        rig_.run(30s);
        for (int sign = 0; sign < signs; ++sign) {
            require(rig_.shown(name(sign)) == std::to_string(wanted_.at(sign)),
                    "a display was not put right");
        }
        require(rig_.breaches() == 0, "a gap or a turnaround was too short");
    }

    void report() const {
        const auto& counters = rig_.site->bus("ramp").bus().counters();
        fmt::print(
            "{} frames, {} broadcasts, {} timeouts, {} CRC errors; {} forwarded values checked\n",
            counters.frames, counters.broadcasts, counters.timeouts, counters.crc_errors,
            values_checked_);
    }

private:
    static std::string name(int sign) { return fmt::format("d{}", sign + 1); }
    int below(int limit) { return static_cast<int>(random_() % limit); }

    void require(bool holds, std::string_view what) const {
        if (!holds) {
            throw Error("soak", "at {}: {}", iso_time(rig_.clock.wall()), what);
        }
    }

    void act() {
        const auto device = name(below(signs + 1));
        switch (below(40)) {
            case 0: rig_.sim(fmt::format("corrupt ramp 0.{}", below(3))); break;
            case 1: rig_.sim(fmt::format("noise ramp {}", below(2) == 0)); break;
            case 2: rig_.sim(fmt::format("bursts ramp {}", below(2) == 0)); break;
            // Rule 5 covers a reply that is over within twice the timeout.
            case 3:
                rig_.sim(fmt::format("delay {} {}ms", device,
                                     below(2) == 0 ? 0 : (timeout / 1ms) + below(80)));
                break;
            case 4: rig_.sim(fmt::format("silence {} {}", device, below(3) == 0)); break;
            case 5: rig_.sim("power-cycle " + name(below(signs))); break;
            case 6: rig_.sim(below(4) == 0 ? "unplug ramp" : "plug ramp"); break;
            case 7: mend(); break;
            case 8: show_pair(); break;
            default: below(2) == 0 ? show(below(signs)) : read_bank();
        }
    }

    void mend() {
        for (const char* command :
             {"plug ramp", "corrupt ramp 0", "noise ramp off", "bursts ramp off"}) {
            rig_.sim(command);
        }
        for (int device = 0; device <= signs; ++device) {
            rig_.world.device(name(device)).faults = {};
        }
    }

    void want(int sign, int number) {
        wanted_.at(sign) = number;
        auto& history = asked_.at(sign);
        history.push_back(std::to_string(number));
        if (history.size() > 2000) {
            history.pop_front();
        }
    }

    /// Each sign's numbers end in its own digit, so one that reaches another is noticed.
    void show(int sign) {
        want(sign, ((1 + below(999)) * 10) + sign);
        rig_.show(name(sign), wanted_.at(sign));
    }

    /// The two Miaoxin displays get one number, and so a broadcast.
    void show_pair() {
        const int number = ((1 + below(999)) * 10) + 9;
        for (const int sign : {1, 2}) {
            want(sign, number);
        }
        rig_.call("display.show",
                  fmt::format(R"({{"group": "pair", "content": {{"number": {}}}}})", number));
    }

    /// A sign shows what it does at power-on, or a value meant for it, and never goes back to an
    /// older one.
    void check_signs() {
        for (int sign = 0; sign < signs; ++sign) {
            const auto& shown = rig_.world.devices()[sign].device->changed_to;
            if (std::exchange(last_shown_.at(sign), shown) == shown || shown == "0" ||
                shown.empty()) {
                continue;
            }
            auto& history = asked_.at(sign);
            const auto asked = std::ranges::find(history, shown);
            require(asked != history.end(),
                    fmt::format("{} shows {}, which is wrong", name(sign), shown));
            history.erase(history.begin(), asked);
        }
    }

    void read_bank() {
        const int address = below(bank_registers);
        const auto reply = rig_.modbus(5, fmt::format("03 {:04X} 0001", address));
        if (reply != "83 0A" && reply != "83 0B") {
            require(reply == raw(fmt::format("03 02 {:04X}", bank_value(address))),
                    "a forwarded read returned a wrong value");
            ++values_checked_;
        }
    }

    Rig rig_{one_bus({zhongsheng, miaoxin + ", groups: [pair]", miaoxin + ", groups: [pair]",
                      guidance + ", poll: 20s", zhongsheng})};
    std::mt19937 random_;
    std::array<int, signs> wanted_{};
    std::array<std::deque<std::string>, signs> asked_;
    std::array<std::string, signs> last_shown_;
    std::uint64_t values_checked_ = 0;
};

}  // namespace
}  // namespace signbus::test

int main(int argc, char** argv) try {
    const int days = argc > 1 ? std::stoi(argv[1]) : 30;
    signbus::test::Soak soak(argc > 2 ? std::stoul(argv[2]) : 1);
    std::size_t first_day = 0;
    for (int hour = 1; hour <= days * 24; ++hour) {
        soak.run_hour();
        first_day = hour == 24 ? mallinfo2().uordblks : first_day;
    }
    const auto last_day = mallinfo2().uordblks;
    fmt::print("{} days: ", days);
    soak.report();
    fmt::print("heap: {} bytes after the first day, {} after the last\n", first_day, last_day);
    return last_day <= first_day + (64 * 1024) ? 0 : 1;
} catch (const std::exception& error) {
    fmt::print(stderr, "soak: {}\n", error.what());
    return 1;
}
