#pragma once

#include "read_back_mismatch.hpp"
#include "registers.hpp"

namespace signbus::drivers::guidance {

/// Keeps a sign's general area right: the screen switch, brightness, silence timeout and clock.
class Settings {
public:
    Settings(int address, bool keeps_clock) : address_(address), keeps_clock_(keeps_clock) {}

    void want(const DisplaySettings& settings);
    /// Wanted content switches the screen on, unless the settings switch it off.
    void want_content(bool wanted);
    void want_timeout(std::optional<Duration> limit) { timeout_limit_ = limit; }
    bool any_wanted() const { return wanted_ != DisplaySettings{}; }

    /// Takes a read of the whole area. Gives true if the sign's clock shows that it has restarted.
    bool take(const Words& general, Now now);
    std::optional<Step> update(Now now);
    /// Gives the next step for the silence timeout or the clock. No client waits for these.
    std::optional<Step> upkeep(Now now);
    void forget() { general_.clear(); }
    /// The sign is out of reach.
    void device_lost();
    /// Forgets the tries that have failed.
    void start_over();
    /// Leaves alone the settings that a client has written directly. That lasts for ever for the
    /// timeout, and until the next `want` for the other settings.
    void written_by_other(modbus::Range registers);

    /// It is empty until the area has been read.
    const Words& general() const { return general_; }
    std::uint16_t at(int number) const { return general_.at(number - reg::general.first); }
    /// Gives the timeout that was last read. `forget` does not clear it.
    Duration silence_timeout() const { return silence_timeout_; }
    bool timeout_is_set_by_hand() const { return timeout_.set_by_client; }
    /// Describes a setting that the sign reads back differently, or gives "" if there is none.
    std::string mismatch() const;
    /// Reports a setting whose writes have failed.
    Problem problem() const;
    /// The sign has acknowledged the order to switch on, and still reads back as off.
    bool stays_dark() const {
        return !general_.empty() && wanted(screen_) == 1 && reading(screen_) == 0 &&
               !is_behind(screen_);
    }
    bool awaits_switching_on() const {
        return !general_.empty() && wanted(screen_) == 1 && is_behind(screen_);
    }
    bool clock_is_broken() const { return clock_broken_; }

private:
    struct Setting {
        int number;
        const char* name;
        bool set_by_client = false;
        std::optional<unsigned> written;
        bool unchecked = false;
        ReadBackMismatch mismatch;
        /// The value that `tries` is about.
        std::optional<unsigned> tried;
        FlashTries tries;
    };

    std::optional<unsigned> wanted(const Setting& setting) const;
    unsigned reading(const Setting& setting) const;
    bool is_behind(const Setting& setting) const;
    std::optional<Step> step_for(Setting& setting, Step::Purpose purpose, Now now);
    Step check(Setting& setting, Step::Purpose purpose, Now now);
    Step check_clock(Now now);

    int address_;
    bool keeps_clock_;
    DisplaySettings wanted_;
    bool has_content_ = false;
    std::optional<Duration> timeout_limit_;

    Words general_;
    Duration silence_timeout_{};
    Setting screen_{reg::screen, "screen switch"};
    Setting mode_{reg::brightness_mode, "brightness mode"};
    Setting level_{reg::brightness, "brightness"};
    Setting timeout_{reg::silence_timeout, "silence timeout"};

    enum class ClockState { fine, wrong, written };
    ClockState clock_ = ClockState::fine;
    bool clock_broken_ = false;
    bool clock_failed_ = false;
    std::string last_time_;
};

}  // namespace signbus::drivers::guidance
