// The arbiter by itself, as tables of inputs and decisions.
#include "signbus/site/display/arbiter.hpp"

#include "unit/testing.hpp"

namespace signbus::test {
namespace {

using site::Phase;
using site::Source;

site::SharedContent text_content(std::string text) {
    return site::share({content::Text{std::move(text)}});
}

/// One display with no claims, on a Monday at noon. A row of a table changes what it is about.
struct Situation {
    site::DisplayConfig config;
    drivers::Traits traits{.content = {"number", "text", "blank"}};
    site::DisplayRecord record;
    bool follows_zones = false;
    std::optional<Duration> zone_life;
    bool identifying = false;
    std::optional<site::Minute> minute = site::Minute{12 * 60};
    Phase phase = Phase::running;

    Situation& claim(int priority, const std::string& text, TimePoint expires = never) {
        record.claims.put({priority, text_content(text), expires});
        return *this;
    }
    Situation& message(int priority, const std::string& text, const std::string& hours = "") {
        config.messages.emplace_back(site::Message{
            .name = text,
            .content = *text_content(text),
            .hours = hours.empty() ? std::nullopt : std::optional(site::Hours::read(hours)),
            .priority = priority});
        return *this;
    }
    Situation& dim(const std::string& hours, int brightness) {
        config.dimming.push_back({site::Hours::read(hours), brightness});
        return *this;
    }
    Situation& zones() {
        return with([](Situation& self) { self.follows_zones = true; });
    }
    Situation& idle() {
        return with([](Situation& self) { self.config.idle = *text_content("IDLE"); });
    }
    Situation& off() {
        return with([](Situation& self) { self.record.settings.power = false; });
    }
    Situation& own_switch() {
        return with([](Situation& self) { self.traits.switches = true; });
    }
    Situation& in(Phase when) {
        return with([&](Situation& self) { self.phase = when; });
    }
    Situation& on_stop(site::OnStop::Kind kind) {
        return with([&](Situation& self) { self.config.on_stop = {kind, *text_content("BYE")}; });
    }
    /// A client wrote to the display directly while this text was wanted.
    Situation& forwarded_over(const std::string& text) {
        return with([&](Situation& self) { self.record.forwarded = text_content(text); });
    }
    Situation& with(const std::function<void(Situation&)>& change) {
        change(*this);
        return *this;
    }

    site::Decision decide() const {
        const auto zone_content = [this](Phase when) {
            return follows_zones ? text_content(when == Phase::running ? "42" : "----") : nullptr;
        };
        const auto check = [](const site::SharedContent& content) {
            return content->text() == "TOO WIDE"
                       ? Problem(ProblemCode::cannot_show, "it is too wide")
                       : Problem();
        };
        return site::arbitrate(
            {config, traits, record, zone_content, check, zone_life, identifying, minute}, phase);
    }
};

const TimePoint some_end{1h};

TEST(Arbiter, ChoosesTheContent) {
    using Kind = site::OnStop::Kind;
    constexpr std::nullopt_t left_alone = std::nullopt;
    struct Row {
        const char* rule;
        Situation situation;
        Source source;
        std::optional<std::string> shown;
    };
    const auto identifying = [](Situation& self) {
        self.identifying = true;
        self.config.address = 7;
    };
    const std::vector<Row> rows{
        {"an unused display is left alone", Situation(), Source::none, left_alone},
        {"a used display is blanked", Situation().with([](auto& self) { self.record.used = true; }),
         Source::none, ""},
        {"idle content is the last resort", Situation().idle(), Source::idle, "IDLE"},
        {"zones beat idle content", Situation().idle().zones(), Source::zone, "42"},
        {"zones beat a claim below 10", Situation().zones().claim(9, "A"), Source::zone, "42"},
        {"a claim wins a tie with zones", Situation().zones().claim(10, "A"), Source::claim, "A"},
        {"a message wins a tie with zones", Situation().zones().message(10, "M"), Source::message,
         "M"},
        {"the highest claim wins", Situation().claim(50, "A").claim(51, "B"), Source::claim, "B"},
        {"a claim wins a tie with a message", Situation().message(30, "M").claim(30, "A"),
         Source::claim, "A"},
        {"a higher message beats a claim", Situation().message(31, "M").claim(30, "A"),
         Source::message, "M"},
        {"the first of equal messages wins", Situation().message(30, "M").message(30, "N"),
         Source::message, "M"},
        {"a message shows in its hours", Situation().message(30, "M", "11:00-13:00"),
         Source::message, "M"},
        {"a message waits for its hours", Situation().idle().message(30, "M", "13:00-14:00"),
         Source::idle, "IDLE"},
        {"hours need a trusted clock",
         Situation().idle().message(30, "M", "11:00-13:00").with([](auto& self) {
             self.minute.reset();
         }),
         Source::idle, "IDLE"},
        {"the address beats every claim", Situation().claim(100, "A").with(identifying),
         Source::identify, "7"},
        {"content that does not fit is blanked", Situation().claim(50, "TOO WIDE"), Source::claim,
         ""},
        {"a display is switched off by a blank", Situation().claim(100, "A").off(), Source::off,
         ""},
        {"its own switch leaves it the content", Situation().claim(100, "A").off().own_switch(),
         Source::off, "A"},
        {"a forwarded write holds", Situation().claim(50, "A").forwarded_over("A"),
         Source::forwarded, left_alone},
        {"new content ends a forwarded write", Situation().claim(50, "B").forwarded_over("A"),
         Source::claim, "B"},
        {"an urgent claim is restored", Situation().claim(51, "A").forwarded_over("A"),
         Source::claim, "A"},
        {"a forwarded write lights a blanked display",
         Situation().claim(50, "A").off().forwarded_over("A"), Source::forwarded, left_alone},
        {"its own switch keeps it dark",
         Situation().claim(50, "A").off().own_switch().forwarded_over("A"), Source::off,
         left_alone},
        {"a stop withdraws a ttl",
         Situation().claim(60, "A", some_end).claim(50, "B").in(Phase::stopped), Source::claim,
         "B"},
        {"a stop withdraws a count", Situation().zones().in(Phase::stopped), Source::zone, "----"},
        {"a stop withdraws a timed message",
         Situation().message(40, "M", "11:00-13:00").message(30, "N").in(Phase::stopped),
         Source::message, "N"},
        {"a stop ends identifying", Situation().idle().with(identifying).in(Phase::stopped),
         Source::idle, "IDLE"},
        {"a removal withdraws every claim", Situation().idle().claim(50, "A").in(Phase::removed),
         Source::idle, "IDLE"},
        {"a removal withdraws a forwarded write",
         Situation().claim(50, "A").forwarded_over("A").in(Phase::removed), Source::none, ""},
        {"on_stop can keep the content",
         Situation().claim(50, "A", some_end).on_stop(Kind::keep).in(Phase::removed), Source::claim,
         "A"},
        {"on_stop can give content",
         Situation().claim(50, "A").on_stop(Kind::content).in(Phase::stopped), Source::idle, "BYE"},
    };
    for (const auto& [rule, situation, source, shown] : rows) {
        SCOPED_TRACE(rule);
        const auto decision = situation.decide();
        EXPECT_EQ(site::name(decision.source), site::name(source));
        EXPECT_EQ(decision.shown ? std::optional(decision.shown->text()) : left_alone, shown);
        EXPECT_EQ(decision.is_hidden(), source == Source::off || source == Source::forwarded);
    }
}

TEST(Arbiter, SaysWhyContentIsBlanked) {
    const auto decision = Situation().claim(50, "TOO WIDE").decide();
    EXPECT_TRUE(decision.problem.is(ProblemCode::cannot_show));
    EXPECT_EQ(decision.wanted->text(), "TOO WIDE");
    EXPECT_FALSE(Situation().claim(50, "TOO WIDE").off().decide().problem);
}

TEST(Arbiter, DecidesTheBrightness) {
    constexpr int automatic = drivers::DisplaySettings::automatic;
    struct Row {
        std::optional<int> configured;
        std::optional<int> set_by_client;
        std::vector<std::pair<std::string, int>> dimming;
        std::optional<int> sent;
    };
    const std::vector<Row> rows{
        {{}, {}, {}, {}},
        {80, {}, {}, 80},
        {80, 20, {}, 20},
        {80, {}, {{"11:00-13:00", 40}}, 40},
        {80, 20, {{"11:00-13:00", 40}}, 20},
        {80, {}, {{"11:00-13:00", 40}, {"10:00-14:00", 30}}, 30},
        {80, {}, {{"22:00-06:00", 40}}, 80},
        {{}, {}, {{"22:00-06:00", 40}}, 100},
        {automatic, {}, {{"11:00-13:00", 40}}, 40},
        {automatic, {}, {{"22:00-06:00", 40}}, automatic},
    };
    for (const auto& row : rows) {
        SCOPED_TRACE(&row - rows.data());
        Situation situation;
        situation.config.brightness = row.configured;
        situation.record.settings.brightness = row.set_by_client;
        for (const auto& [hours, brightness] : row.dimming) {
            situation.dim(hours, brightness);
        }
        EXPECT_EQ(situation.decide().settings.brightness, row.sent);
    }
}

TEST(Arbiter, DecidesHowLongContentMayOutliveTheGateway) {
    struct Row {
        const char* rule;
        Situation situation;
        std::optional<TimePoint> expires;
        std::optional<Duration> timeout;
    };
    const auto claim_ttl = [](Situation& self) { self.config.claim_ttl = 5min; };
    const auto zone_life = [](Situation& self) { self.zone_life = 2min; };
    const std::vector<Row> rows{
        {"a plain claim lasts", Situation().claim(50, "A"), {}, {}},
        {"a ttl ends it", Situation().claim(50, "A", some_end).with(claim_ttl), some_end, 5min},
        {"a count can go out of date at any time", Situation().zones().with(zone_life), never,
         2min},
        {"the shortest life counts", Situation().zones().with(zone_life).with(claim_ttl), never,
         2min},
        {"a point has a life of its own",
         Situation().zones().with([](auto& self) { self.config.view.points["gate.air"]; }), never,
         1min},
        {"a timed message can end", Situation().message(30, "M", "11:00-13:00"), never, {}},
        {"a blank lasts", Situation().claim(50, "A", some_end).off(), {}, {}},
        {"what a stop leaves lasts", Situation().zones().in(Phase::stopped), {}, {}},
        {"on_stop: keep sets no timeout",
         Situation().zones().with(zone_life).on_stop(site::OnStop::Kind::keep),
         never,
         {}},
    };
    for (const auto& [rule, situation, expires, timeout] : rows) {
        SCOPED_TRACE(rule);
        EXPECT_EQ(situation.decide().expires, expires);
        EXPECT_EQ(situation.decide().timeout, timeout);
    }
}

}  // namespace
}  // namespace signbus::test
