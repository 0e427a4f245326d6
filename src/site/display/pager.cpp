#include "signbus/site/display/pager.hpp"

#include <utility>

namespace signbus::site {

const content::Pages* Pager::pages() const {
    return shown_ ? shown_->get<content::Pages>() : nullptr;
}

bool Pager::take(const Decision& decision) {
    const auto* old_pages = pages();
    const auto old = std::exchange(shown_, decision.shown);
    const std::pair origin(decision.source, decision.priority);
    const bool continues = std::exchange(origin_, origin) == origin && !held_ &&
                           old_pages != nullptr && pages() != nullptr &&
                           old_pages->all.size() == pages()->all.size() &&
                           old_pages->all[index_].time == pages()->all[index_].time;
    if (!continues) {
        timer_.cancel();
        index_ = 0;
        overtaken_ = false;
        return true;
    }
    const bool changed = old_pages->all[index_] != pages()->all[index_];
    overtaken_ |= changed && timer_.when() == never;
    return changed;
}

SharedContent Pager::current() const {
    return pages() != nullptr ? SharedContent(shown_, &pages()->all[index_].content) : shown_;
}

void Pager::start() {
    if (pages() != nullptr && pages()->all.size() > 1 && timer_.when() == never && !held_) {
        timer_.set_after(pages()->all[index_].time);
    }
    overtaken_ = false;
}

void Pager::hold() {
    held_ = true;
    timer_.cancel();
}

void Pager::turn() {
    index_ = (index_ + 1) % pages()->all.size();
    turned_();
}

}  // namespace signbus::site
