#include "signbus/drivers/witness.hpp"

namespace signbus::drivers {

void Witness::watch(Foreign content) {
    content_ = content;
    looked_ = false;
    if (content != Foreign::inherited) {
        seen_.clear();
    }
}

void Witness::restore(const Value& saved) {
    for (const auto& word : saved["witnessed"].items()) {
        seen_.push_back(low_word(word.integer()));
    }
}

std::optional<Step> Witness::update() { return looked_ ? std::nullopt : poll(); }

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
            looked_ = true;
            return Verdict{};
        });
    step.polls = true;
    return step;
}

}  // namespace signbus::drivers
