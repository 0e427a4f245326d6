// A driver that throws costs its own display, and nothing else.
#include "unit/testing.hpp"

namespace signbus::test {
namespace {

/// Passes every call on to a real driver, but throws in the function that `failing` names.
class FailingDriver final : public drivers::Driver {
public:
    using Step = drivers::Step;

    FailingDriver(std::unique_ptr<Driver> real, const std::string& failing)
        : Driver(real->renderer(), real->line_traits()),
          real_(std::move(real)),
          failing_(failing) {}

    void want(const drivers::Wanted& wanted) override { in("want").want(wanted); }
    std::optional<Step> update(drivers::Now now) override {
        auto step = in("update").update(now);
        if (step) {
            step->done = [this, done = step->done](const bus::Result& result) {
                in("done");
                return done(result);
            };
        }
        return step;
    }
    std::optional<Step> poll(drivers::Now now) override { return in("poll").poll(now); }
    drivers::Timing timing(Duration poll) const override { return in("timing").timing(poll); }
    void forget() override { in("forget").forget(); }
    bus::BroadcastEffect broadcast_effect(ByteView frame) const override {
        return real_->broadcast_effect(frame);
    }
    drivers::DriverStatus status() const override { return in("status").status(); }
    Value describe() const override { return in("describe").describe(); }
    std::vector<drivers::Command> commands() override { return in("commands").commands(); }
    Value save() const override { return in("save").save(); }

private:
    Driver& in(std::string_view function) const {
        if (function == failing_) {
            throw std::out_of_range("a planted fault");
        }
        return *real_;
    }

    std::unique_ptr<Driver> real_;
    const std::string& failing_;
};

TEST(GuardedDriver, AnExceptionBecomesTheProblemOfThatDisplay) {
    for (const auto* function : {"want", "update", "done", "poll", "timing", "forget", "status",
                                 "describe", "commands", "save"}) {
        SCOPED_TRACE(function);
        std::string failing;
        Rig rig(one_bus({zhongsheng, zhongsheng}));
        auto family = *rig.config.site.displays[0].family;
        family.make = [make = family.make, &failing](const drivers::Setup& setup, Fields& options) {
            return std::make_unique<FailingDriver>(make(setup, options), failing);
        };
        rig.config.site.displays[0].family = Shared(family);
        rig.restart();
        failing = function;
        rig.show("d1", 1);
        rig.show("d2", 2);
        rig.sim("unplug ramp");
        rig.sim("plug ramp");
        rig.get("d1");
        rig.take_sent();
        rig.run(1min);
        EXPECT_EQ(rig.get("d1")["problem_code"], "driver_failed");
        EXPECT_EQ(rig.get("d1")["delivery"], "failed");
        EXPECT_EQ(rig.shown("d2"), "2");
        EXPECT_LT(rig.take_sent().size(), 60);

        failing.clear();
        EXPECT_EQ(rig.show_and_wait("d1", R"({"number": 3})"), "confirmed");
        EXPECT_EQ(rig.shown("d1"), "3");
        rig.stop();
    }
}

}  // namespace
}  // namespace signbus::test
