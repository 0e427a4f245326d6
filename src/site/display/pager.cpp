#include "signbus/site/display/pager.hpp"

#include <algorithm>
#include <tuple>
#include <utility>

namespace signbus::site {

namespace {

/// Gives the text with each number replaced by one zero.
std::string without_numbers(std::string_view text) {
    std::string rest;
    for (const char character : text) {
        const bool is_digit = character >= '0' && character <= '9';
        if (!is_digit || !rest.ends_with('0')) {
            rest += is_digit ? '0' : character;
        }
    }
    return rest;
}

/// Whether two pages say the same, apart from their numbers and their style.
bool differ_only_in_numbers(const content::Page& old_page, const content::Page& new_page) {
    const auto& [before, after] = std::tie(old_page.content, new_page.content);
    if (before.get<content::Number>() != nullptr && after.get<content::Number>() != nullptr) {
        return true;
    }
    const auto* old_drawing = before.get<content::Drawing>();
    const auto* new_drawing = after.get<content::Drawing>();
    if (old_drawing != nullptr && new_drawing != nullptr) {
        const auto words_of = [](const auto& shape) { return without_numbers(shape.text); };
        return std::ranges::equal(old_drawing->shapes, new_drawing->shapes, {}, words_of, words_of);
    }
    return before.text().empty() ? before.body == after.body
                                 : without_numbers(before.text()) == without_numbers(after.text());
}

}  // namespace

const content::Pages* Pager::pages() const {
    return shown_ ? shown_->get<content::Pages>() : nullptr;
}

bool Pager::take(const Decision& decision) {
    const auto* old_pages = pages();
    const auto old = std::exchange(shown_, decision.shown);
    const std::tuple origin(decision.source, decision.priority, decision.message);
    const bool same_origin = std::exchange(origin_, origin) == origin;
    // Zones change only the counts and states in their template. Other pages may be a new text,
    // which makes sense only from its beginning.
    const bool continues =
        same_origin && !stopped_ && old_pages != nullptr && pages() != nullptr &&
        old_pages->all.size() == pages()->all.size() &&
        old_pages->all[index_].time == pages()->all[index_].time &&
        (decision.source == Source::zone ||
         std::ranges::equal(old_pages->all, pages()->all, differ_only_in_numbers));
    if (!continues) {
        timer_.cancel();
        index_ = 0;
        changed_before_start_ = false;
        return true;
    }
    const bool changed = old_pages->all[index_] != pages()->all[index_];
    changed_before_start_ |= changed && timer_.when() == never;
    return changed;
}

SharedContent Pager::current() const {
    return pages() != nullptr ? SharedContent(shown_, &pages()->all[index_].content) : shown_;
}

void Pager::start() {
    if (pages() != nullptr && pages()->all.size() > 1 && timer_.when() == never && !stopped_) {
        timer_.set_after(pages()->all[index_].time);
    }
    changed_before_start_ = false;
}

void Pager::hold() {
    stopped_ = true;
    timer_.cancel();
}

void Pager::next_page() {
    index_ = (index_ + 1) % pages()->all.size();
    page_changed_();
}

}  // namespace signbus::site
