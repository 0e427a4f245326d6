// After any mix of events, every display that can be reached shows what a simple model wants.
#include <algorithm>

#include <rapidcheck.h>

#include "testing.hpp"

namespace signbus::test {
namespace {

constexpr int model_displays = 5;

/// The zones that d1 to d5 follow; d4 follows none.
const Texts followed{"a", "b", "sum", "", "a"};

std::string model_config(int variant) {
    const auto poll = fmt::format(", poll: {}s", 2 + (variant % 2));
    return one_bus({zhongsheng + ", zone: a" + poll, miaoxin + ", zone: b",
                    guidance + ", zone: sum", miaoxin_ascii + poll, zhongsheng + ", zone: a"},
                   fmt::format("retries: {}", variant / 2 % 3),
                   "zones: [{name: a, capacity: 20, stale_after: 1h}, {name: b, capacity: 20}, "
                   "{name: sum, sum: [a, b]}]");
}

class SiteModel {
public:
    void act(int action, int target, int amount) {
        const auto display = fmt::format("d{}", 1 + (target % model_displays));
        const std::string zone = target % 2 == 0 ? "a" : "b";
        const int priority = 20 + (amount % 3 * 30);
        switch (action) {
            case 0:
            case 1:
                rig_.count(zone, amount - 2);
                set_count(zone, amount - 2);
                break;
            case 2:
                rig_.call("zone.adjust",
                          fmt::format(R"({{"zone": "{}", "delta": {}}})", zone, amount - 12));
                if (counts_.contains(zone)) {
                    set_count(zone, counts_[zone] + amount - 12);
                }
                break;
            case 3:
            case 4:
                rig_.show(display, fmt::format(R"({{"number": {}}})", amount % 4),
                          fmt::format(R"("priority": {}{})", priority,
                                      action == 3 ? "" : R"(, "ttl": 20)"));
                claims_[display][priority] = action == 3 ? std::optional(amount % 4) : std::nullopt;
                break;
            case 5:
                rig_.call("display.release",
                          fmt::format(R"({{"display": "{}", "priority": {}}})", display, priority));
                if (claims_.contains(display)) {
                    claims_[display].erase(priority);
                }
                break;
            case 6:
                rig_.sim(fmt::format("power {} {}", display, amount % 2 == 0 ? "on" : "off"));
                break;
            case 7: rig_.sim("power-cycle " + display); break;
            case 8: rig_.sim(amount % 2 == 0 ? "plug ramp" : "unplug ramp"); break;
            case 9: rig_.sim(fmt::format("corrupt ramp 0.{}", amount % 4)); break;
            case 10: rig_.reload(model_config(amount)); break;
            case 11: rig_.restart(); break;
            default: rig_.run(amount * amount * 7ms);
        }
    }

    /// Mends the line, lets every ttl run out, and compares.
    void verify() {
        rig_.sim("plug ramp");
        rig_.sim("corrupt ramp 0");
        rig_.run(40s);
        for (int index = 0; index < model_displays; ++index) {
            const auto name = fmt::format("d{}", index + 1);
            const auto expected = wanted(name, followed[index]);
            if (expected && rig_.world.device(name).faults.powered) {
                RC_ASSERT(name + ": " + rig_.shown(name) == name + ": " + *expected);
            }
        }
        RC_ASSERT(rig_.breaches() == 0);
    }

private:
    void set_count(const std::string& zone, int count) { counts_[zone] = std::clamp(count, 0, 20); }

    std::optional<std::string> wanted(const std::string& display, const std::string& zone) {
        const bool ever_claimed = claims_.contains(display);
        for (const auto& [priority, number] : claims_[display]) {
            if (number) {
                return std::to_string(*number);
            }
        }
        if (zone.empty()) {
            return ever_claimed ? std::optional<std::string>("") : std::nullopt;
        }
        if (zone == "sum" ? counts_.size() < 2 : !counts_.contains(zone)) {
            return zone == "sum" ? "---" : "----";
        }
        const int count = zone == "sum" ? counts_["a"] + counts_["b"] : counts_[zone];
        return count == 0 ? "FULL" : std::to_string(count);
    }

    Rig rig_{model_config(0)};
    std::map<std::string, int> counts_;
    /// None for a claim whose ttl will have ended.
    std::map<std::string, std::map<int, std::optional<int>, std::greater<>>> claims_;
};

}  // namespace

TEST(Model, EveryReachableDisplayEndsUpShowingWhatIsWanted) {
    setenv("RC_PARAMS", "seed=1 max_success=100", 0);
    EXPECT_TRUE(rc::check([] {
        const auto below = [](int limit) {
            return rc::gen::resize(100, rc::gen::inRange(0, limit));
        };
        const auto steps = *rc::gen::container<std::vector<std::tuple<int, int, int>>>(
            rc::gen::tuple(below(17), below(10), below(25)));
        SiteModel model;
        for (const auto& [action, target, amount] : steps) {
            model.act(action, target, amount);
        }
        model.verify();
    }));
}

}  // namespace signbus::test
