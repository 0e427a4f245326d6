#pragma once

#include "signbus/site/display/arbiter.hpp"

namespace signbus::site {

/// Knows which page of a display's content is up. A page's time runs only once the display has it,
/// so a busy line delays pages and drops none.
class Pager {
public:
    /// `page_changed` is told when another page is up.
    Pager(Clock& clock, std::function<void()> page_changed)
        : page_changed_(std::move(page_changed)), timer_(clock, [this] { next_page(); }) {}

    /// Pages keep their turn if only their counts have changed. Any other content starts at its
    /// first page. Gives false if the page that is up stays as it was.
    bool take(const Decision& decision);
    /// Gives the page that is up, or the whole content if it has no pages. It may be null.
    SharedContent current() const;
    const SharedContent& content() const { return shown_; }
    /// The display has the page, or will never take it.
    void start();
    /// The page has changed since it came up, and its time has yet to start.
    bool is_overtaken() const { return overtaken_; }
    /// From the next `take`, the first page stays.
    void hold();

private:
    const content::Pages* pages() const;
    void next_page();

    std::function<void()> page_changed_;
    SharedContent shown_;
    /// Which claim, message or zones it comes from.
    std::tuple<Source, int, const Message*> origin_;
    std::size_t index_ = 0;
    bool overtaken_ = false;
    bool stopped_ = false;
    Timer timer_;
};

}  // namespace signbus::site
