#pragma once

#include "frames.hpp"
#include "signbus/drivers/flash_tries.hpp"

namespace signbus::drivers::onbon {

/// Keeps a card's brightness, power and clock right. The brightness and power may be in flash, so
/// each is written only when the card's status differs.
class Settings {
public:
    Settings(int address, bool keeps_clock) : address_(address), keeps_clock_(keeps_clock) {}

    /// Content switches the screen on, unless the settings say otherwise.
    void want(const DisplaySettings& settings, bool has_content);
    /// Whether a setting differs, and may be written now.
    bool is_behind(TimePoint now) const {
        return brightness_.may_write(now) || power_.may_write(now);
    }
    /// Whether the status must be read before `update` is called.
    bool needs_status() const {
        return brightness_.known.needs_reading || power_.known.needs_reading;
    }
    std::optional<Step> update(TimePoint now);
    std::optional<Step> upkeep(Now now);
    void take(const Status& status, Now now);
    /// The card has answered, but not with a status.
    void take_no_status();
    /// The card may have lost its settings.
    void forget();
    /// The card is out of reach.
    void device_lost();
    /// Forgets the tries that have failed, and what the card has acknowledged.
    void start_over();
    /// Describes a setting that the card has refused or ignored, or gives "" if there is none.
    std::string fault() const;
    bool awaits_switching_on() const;
    /// Reports a card that was told to switch on, and whose status says that it is off.
    Problem dark_screen() const;
    /// Reports a setting whose writes have failed.
    Problem problem() const;

    /// A card that has no status is taken to hold the settings that it last acknowledged, so those
    /// settings are saved.
    Value save() const;
    void restore(const Value& notes);

private:
    /// What is known of a setting. It is forgotten when the card may have restarted.
    struct KnownState {
        std::optional<int> held;
        /// The value in the first status after a write. A card may report on another scale.
        std::optional<int> reads_as;
        bool written = false;
        std::string refusal;
        /// The setting may have changed unseen.
        bool needs_reading = false;
    };
    struct Setting {
        std::optional<int> wanted;
        KnownState known;
        std::optional<int> acknowledged;
        FlashTries tries;

        bool differs() const { return wanted && (wanted != known.held || known.needs_reading); }
        /// `needs_reading` calls only for a read of the status, which is always allowed.
        bool may_write(TimePoint now) const {
            return differs() && (known.needs_reading || tries.allow(now));
        }
        void want(std::optional<int> value);
        void take(int reported);
    };

    Step write(Setting& setting, const CardCommand& command, TimePoint now) const;

    int address_;
    bool keeps_clock_;
    Setting brightness_;
    Setting power_;
    bool has_status_ = true;
    bool reported_off_ = false;
    bool clock_is_wrong_ = false;
    TimePoint clock_may_be_set_at_{};
};

}  // namespace signbus::drivers::onbon
