#pragma once

#include "signbus/site/display/arbiter.hpp"

namespace signbus::site {

/// Knows which page of a display's content is current. A page's time runs only once the display has
/// the page, so a busy line delays pages but drops none.
class Pager {
public:
    /// `page_changed` is called when the next page becomes current.
    Pager(Clock& clock, std::function<void()> page_changed)
        : page_changed_(std::move(page_changed)), timer_(clock, [this] { next_page(); }) {}

    /// The current page stays current if only the counts in the pages have changed. Any other
    /// content starts at its first page. Gives false if the current page is unchanged.
    bool take(const Decision& decision);
    /// Gives the current page, or the whole content if it has no pages. The result may be null.
    SharedContent current() const;
    const SharedContent& content() const { return shown_; }
    /// Starts the page's time. Call it when the display has the page, or will never take the page.
    void start();
    /// Whether the current page has changed before its time has started.
    bool changed_before_start() const { return changed_before_start_; }
    /// Stops the paging. From the next `take` on, the first page stays.
    void hold();

private:
    const content::Pages* pages() const;
    void next_page();

    std::function<void()> page_changed_;
    SharedContent shown_;
    /// The claim, message or zones that the content comes from.
    std::tuple<Source, int, const Message*> origin_;
    std::size_t index_ = 0;
    bool changed_before_start_ = false;
    bool stopped_ = false;
    Timer timer_;
};

}  // namespace signbus::site
