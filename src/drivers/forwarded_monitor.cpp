#include "signbus/drivers/forwarded_monitor.hpp"

namespace signbus::drivers {

void ForwardedMonitor::want(const Wanted& wanted) {
    if (!wanted.given.forwarded) {
        return;
    }
    content_ = wanted.forwarded;
    has_read_ = false;
    if (content_ != ForwardedContent::inherited) {
        last_read_.clear();
    }
}

void ForwardedMonitor::restore(const Value& saved) {
    for (const auto& word : saved["witnessed"].items()) {
        last_read_.push_back(low_word(word.integer()));
    }
}

std::optional<Step> ForwardedMonitor::update() { return has_read_ ? std::nullopt : poll(); }

std::optional<Step> ForwardedMonitor::poll() {
    if (content_ == ForwardedContent::none) {
        return std::nullopt;
    }
    auto step = read_step(
        address_, registers_, Step::Purpose::upkeep, [this](const Words& words, const Verdict&) {
            if (words.empty()) {
                content_ = ForwardedContent::none;
                return Verdict{};
            }
            events_.forwarded_lost |=
                last_read_.empty()
                    ? content_ == ForwardedContent::inherited && words == at_power_on_
                    : words != last_read_;
            last_read_ = words;
            has_read_ = true;
            return Verdict{};
        });
    step.polls = true;
    return step;
}

}  // namespace signbus::drivers
