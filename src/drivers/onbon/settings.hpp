#pragma once

#include "frames.hpp"

namespace signbus::drivers::onbon {

/// Keeps a card's brightness, power and clock. The first two may be in flash, so each is written
/// only when the card's status differs.
class Settings {
public:
    Settings(int address, bool keeps_clock) : address_(address), keeps_clock_(keeps_clock) {}

    /// Content switches the screen on, unless the settings say otherwise.
    void want(const DisplaySettings& settings, bool has_content);
    bool is_behind() const { return brightness_.is_behind() || power_.is_behind(); }
    /// The status must be read before `update`.
    bool is_in_doubt() const { return brightness_.doubted || power_.doubted; }
    std::optional<Step> update();
    std::optional<Step> upkeep(Now now);
    void take(const Status& status, Now now);
    /// The card has answered, but not with a status.
    void take_no_status();
    void forget();
    /// Empty if there is none.
    std::string fault() const;

private:
    struct Setting {
        std::optional<int> wanted;
        std::optional<int> held;
        /// What the status first said after a write, since a card may count in another way.
        std::optional<int> reads_as;
        bool written = false;
        std::string refusal;
        /// It may have changed unseen.
        bool doubted = false;

        bool is_behind() const { return wanted && (wanted != held || doubted); }
        void take(int reported);
    };

    Step write(Setting& setting, const Order& order) const;

    int address_;
    bool keeps_clock_;
    Setting brightness_;
    Setting power_;
    bool clock_is_off_ = false;
    TimePoint clock_may_be_set_at_{};
};

}  // namespace signbus::drivers::onbon
