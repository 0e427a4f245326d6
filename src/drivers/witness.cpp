#include "signbus/drivers/witness.hpp"

namespace signbus::drivers {

void Witness::watch(Foreign content) {
    content_ = content;
    seen_.clear();
}

std::optional<Step> Witness::update() { return seen_.empty() ? poll() : std::nullopt; }

std::optional<Step> Witness::poll() {
    if (content_ == Foreign::none) {
        return std::nullopt;
    }
    auto step = read_step(
        address_, registers_, Step::Purpose::upkeep, [this](const Words& words, const Verdict&) {
            if (words.empty()) {
                content_ = Foreign::none;
                return Verdict{};
            }
            news_.lost |= seen_.empty() ? content_ == Foreign::inherited && words == at_power_on_
                                        : words != seen_;
            seen_ = words;
            return Verdict{};
        });
    step.polls = true;
    return step;
}

}  // namespace signbus::drivers
