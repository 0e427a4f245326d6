#pragma once

#include <set>

#include "model.hpp"

namespace signbus::test::invariant {

/// Text that takes more than one write to a guidance sign, and ends in a number.
constexpr const char* long_text = "FREE SPACES ON LEVEL 1 125";
constexpr const char* scrolling_text = "HELP 1234";

/// Compares the simulated signs with the model. Each check throws Error if the promise is broken.
class Checker {
public:
    Checker(Rig& rig, Model& model);

    /// A client is about to ask for this text. Among the texts of one stream, which is a priority,
    /// a sign never goes back to an older text.
    void allow(int sign, const std::string& text, int stream = -1);
    /// Also allows every text that the model has now.
    void allow_possible();
    /// Something has happened that allows a few writes to the sign's flash.
    void allow_flash(int sign) { watched_.at(sign).flash_allowed += 8; }

    void forwarded(int sign, const std::string& text, bool acknowledged);
    /// `seen` means that the power was off for so long that the gateway must have noticed.
    void lost_power(int sign, bool seen);
    /// The gateway has started afresh, and may have missed anything.
    void restarted();

    /// The faults have ended. Gives the line time, and checks every sign and its status.
    void check_recovered();
    /// After `check_recovered`: nothing is wrong, so only polls go out, and nothing is written.
    void check_quiet();
    /// After `check_recovered` and a stop or a removal.
    void check_stop_content(int sign, Model& model, Model::Phase phase);

private:
    struct Allowed {
        std::string text;
        int stream;
    };
    struct Watched {
        std::vector<Allowed> allowed;
        std::string last_shown;
        int flash_allowed = 0;
        /// What clients have written to it directly, and may be there.
        std::set<std::string> forwarded;
        /// At the last check the sign showed a forwarded write, while other content was wanted.
        bool showed_forwarded = false;
        /// The sign lost a forwarded write in a way that the gateway can't notice.
        bool lost_unseen = false;
        /// The sign has lost power since the last check.
        bool power_cut = false;
        /// When the sign last began to show each text.
        std::map<std::string, TimePoint> shown_at;
    };

    sim::SimulatedDevice& device(int sign) const { return rig_.world.device(device_name(sign)); }
    bool shows(int sign, const std::string& text) const;
    bool is_too_small(int sign, const Expectation& expected) const;
    void check_after_frame();
    void check_sign(int sign);
    void check_forwarded(int sign, const Expectation& expected);
    void check_brightness(int sign);
    void require(bool holds, int sign, const std::string& what) const;

    Rig& rig_;
    Model& model_;
    std::array<Watched, sign_count> watched_;
};

}  // namespace signbus::test::invariant
