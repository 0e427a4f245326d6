#pragma once

#include "plan.hpp"

namespace signbus::test::invariant {

/// This text takes more than one write to a guidance sign, and ends in a number.
constexpr const char* long_text = "FREE SPACES ON LEVEL 1 125";
constexpr const char* scrolling_text = "HELP 1234";

/// What the docs say that a sign should show.
struct Expectation {
    std::string text;
    std::string source;
    int priority = 0;
    bool scrolls = false;
    /// The sign shows this page and `text` in turn.
    std::string second_page;
    /// With source "none": nothing was ever wanted, so it may show anything.
    bool any = false;
};

/// What clients have been told is done. It shares no code with the site, and forgets nothing at a
/// reload, a stop or a kill.
class Model {
public:
    struct Claim {
        std::string text;
        Duration ttl{};
        bool scrolls = false;
        std::string second_page;
        TimePoint ends = never;
        bool held = false;

        bool fits(const Sign& sign) const;
    };
    struct Display {
        std::map<int, Claim, std::greater<>> claims;
        bool power = true;
        std::optional<int> brightness;
    };
    struct Zone {
        std::optional<int> given;
        bool occupied = false;
        /// It is empty once the count's age can't be known.
        std::optional<TimePoint> counted_at;
        /// A count that is only sent again is not saved each time, so a kill may age the count by
        /// this much.
        Duration slack{};
        bool held = false;
        std::string mode = "auto";
    };
    /// A stop or a removal withdraws some of what clients asked for.
    enum class Phase { now, stopped, removed };

    explicit Model(const Clock& clock) : clock_(clock) {}

    const Plan& plan() const { return plan_; }
    void adopt(const Plan& plan);
    /// The machine boots. Anything with a time limit waits for a trusted clock, or is lost if the
    /// clock was not trusted before the boot.
    void boot(bool clock_was_good);
    void synchronise();

    Display& display(int sign) { return displays_[plan_.name(sign)]; }
    void claim(int sign, int priority, Claim claim);
    void mark_used(int sign) { used_.at(sign) = true; }

    Zone& zone(const std::string& name) { return zones_[name]; }
    void count(const std::string& name, int given, bool occupied);
    void adjust(const std::string& name, int delta);

    Expectation expect(int sign, Phase phase = Phase::now);
    /// What the sign may come to show by the passing of time alone, or may be about to stop
    /// showing.
    Texts possible_texts(int sign);
    /// The earliest time at which the signs have had `allowance` to follow each ttl or count that
    /// is about to end.
    TimePoint clear_from(Duration allowance) const;

private:
    std::optional<int> free(const std::string& name, bool fresh_only, Phase phase);
    std::string zone_text(int sign, bool fresh_only, Phase phase);

    const Clock& clock_;
    Plan plan_;
    std::map<std::string, Display> displays_;
    std::map<std::string, Zone> zones_;
    std::array<bool, sign_count> used_{};
};

}  // namespace signbus::test::invariant
