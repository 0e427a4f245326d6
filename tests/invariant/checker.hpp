#pragma once

#include <set>

#include "model.hpp"

namespace signbus::test::invariant {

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

    /// Frames on the sign's bus may be lost, so the gateway may give up on a write to flash.
    void note_fault(int sign);
    /// A `save_content` that fails can leave a Zhongsheng sign's save switch on. The gateway turns
    /// the
    /// switch off when it next has content for the sign, however much later that is.
    void note_save_command(int sign) { watched_.at(sign).may_be_saving = true; }
    /// The sign has just been put on its line.
    void installed(int sign);
    /// The writes that the sign has taken or refused.
    int flash_tries(int sign) const {
        return device(sign).flash_writes + device(sign).refused_flash_writes;
    }

    void forwarded(int sign, const std::string& text, bool acknowledged);
    /// `seen` means that the power was off for so long that the gateway must have noticed.
    void lost_power(int sign, bool seen);
    /// The gateway has started afresh, and may have missed anything.
    void restarted();

    /// The faults have ended. Gives the line time, and checks every sign and its status.
    void check_recovered();
    /// After `check_recovered`: nothing is wrong, so only polls go out, and nothing is written.
    void check_quiet();
    /// Says whether the sign itself has the level that stands for `percent`.
    bool has_brightness(int sign, int percent);
    /// The sign has had one new value for its flash since `tries_before`, and has not acknowledged
    /// it. The tries must be few, and the status must tell.
    void check_flash_tries(int sign, int tries_before, bool refused);
    /// After `check_recovered` and a stop or a removal.
    void check_stop_content(int sign, Model& model, Model::Phase phase);

private:
    struct Allowed {
        std::string text;
        int stream;
    };
    struct Watched {
        sim::SimulatedDevice* device = nullptr;
        std::vector<Allowed> allowed;
        std::string last_shown;
        int flash_allowed = 0;
        /// Frames may have been lost since the sign was last checked.
        bool had_fault = false;
        bool may_be_saving = false;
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

    sim::SimulatedDevice& device(int sign) const { return *watched_.at(sign).device; }
    bool shows(int sign, const std::string& text) const;
    bool is_too_small(int sign, const Expectation& expected) const;
    void check_after_frame();
    bool retry_where_given_up();
    void check_sign(int sign);
    void check_forwarded(int sign, const Expectation& expected);
    void check_brightness(int sign);
    void require(bool holds, int sign, const std::string& what) const;

    Rig& rig_;
    Model& model_;
    std::array<Watched, sign_count> watched_;
};

}  // namespace signbus::test::invariant
