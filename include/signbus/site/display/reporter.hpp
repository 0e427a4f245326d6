#pragma once

#include "signbus/site/display/status.hpp"
#include "signbus/site/events.hpp"

namespace signbus::site {

/// Tells the log and the subscribers what has changed about one display, and keeps the totals.
class Reporter {
public:
    /// `name` must outlive the reporter.
    Reporter(Events& events, DisplayTotals& totals, const std::string& name)
        : events_(events), totals_(totals), name_(name) {}
    Reporter(const Reporter&) = delete;
    Reporter& operator=(const Reporter&) = delete;
    ~Reporter() { count(last_, -1); }

    /// `new_content` says that the wanted content has changed, or is being sent again.
    void report(const DisplayStatus& status, bool new_content, bool bus_down);

private:
    void count(const DisplayStatus& status, int step);
    void log_changes(const DisplayStatus& before, bool bus_down) const;
    void publish(EventDetails details);
    void publish_changes(const DisplayStatus& before, bool new_content);

    Events& events_;
    DisplayTotals& totals_;
    const std::string& name_;
    DisplayStatus last_;
};

}  // namespace signbus::site
