// What a FrameList reports and saves about the parts in flash.
#include <cctype>

#include "signbus/base/scalars.hpp"
#include "signbus/drivers/frame_list.hpp"

namespace signbus::drivers {

DriverStatus FrameList::status() const {
    DriverStatus status;
    for (const auto& [index, flash] : flash_) {
        if (index >= parts_.size() || !parts_[index].flash || !differs(index)) {
            continue;
        }
        const bool is_content = parts_[index].purpose == Step::Purpose::content;
        auto& problem = is_content ? status.content_problem : status.settings_problem;
        problem = problem.or_else(flash.tries.problem(is_content ? "content" : "brightness"));
    }
    return status;
}

// The notes have each stored frame under its index, and the failed tries under "tries".
Value FrameList::save() const {
    Value notes;
    Value all_tries;
    for (const auto& [index, flash] : flash_) {
        if (!flash.stored.empty()) {
            notes.set(std::to_string(index), hex(flash.stored));
        }
        if (auto tries = flash.tries.save(); !tries.is_null()) {
            tries.set("frame", hex(flash.tried));
            all_tries.set(std::to_string(index), std::move(tries));
        }
    }
    if (!all_tries.is_null()) {
        notes.set("tries", std::move(all_tries));
    }
    return notes;
}

void FrameList::restore(const Value& notes) {
    const auto state_at = [this](const std::string& key) -> FlashState& {
        constexpr int max_index = 255;
        return flash_[static_cast<std::size_t>(read_integer(key, 0, max_index))];
    };
    for (const auto& [key, frame] : notes.members()) {
        if (!key.empty() && std::isdigit(static_cast<unsigned char>(key.front())) != 0) {
            state_at(key).stored = read_hex(frame);
        }
    }
    for (const auto& [key, tries] : notes["tries"].members()) {
        state_at(key).tried = read_hex(tries["frame"]);
        state_at(key).tries.restore(tries);
    }
}

}  // namespace signbus::drivers
