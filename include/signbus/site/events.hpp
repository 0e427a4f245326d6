#pragma once

#include <memory>

#include "signbus/base/clock.hpp"
#include "signbus/base/text.hpp"
#include "signbus/site/event_types.hpp"

namespace signbus::site {

/// Something that has happened. An event owns its data, so a subscriber may keep a copy.
class Event {
public:
    Event(WallTime time, Subject subject, EventDetails details)
        : time_(time), subject_(std::move(subject)), details_(std::move(details)) {}

    WallTime time() const { return time_; }
    /// The thing that has changed. A problem in the details may have another subject: when a bus
    /// goes down, each of its displays has an event with the problem of the bus.
    const Subject& subject() const { return subject_; }
    const EventDetails& details() const { return details_; }
    /// The details if they have this type, or else null.
    template <class Details>
    const Details* get() const {
        return std::get_if<Details>(&details_);
    }
    /// The name of the type, as clients know it.
    std::string_view type() const;
    /// The text that clients get. The first call renders it, and all subscribers share it.
    const std::shared_ptr<const std::string>& json() const;

private:
    WallTime time_;
    Subject subject_;
    EventDetails details_;
    mutable std::shared_ptr<const std::string> json_;
};

/// Tells subscribers what happens on the site.
class Events {
public:
    using Listener = std::function<void(const Event&)>;
    /// The listener is called for as long as this pointer is kept.
    using Subscription = std::shared_ptr<Listener>;

    /// The names of the types that a client can subscribe to.
    static const Names& types();

    explicit Events(const Clock& clock) : clock_(clock) {}

    /// A listener must not change the site.
    [[nodiscard]] Subscription subscribe(Listener listener);
    void publish(Subject subject, EventDetails details);
    /// A publisher of frequent events asks this first, to avoid building events that nobody gets.
    bool has_listeners() const { return !listeners_.empty(); }

private:
    const Clock& clock_;
    std::vector<std::weak_ptr<Listener>> listeners_;
};

}  // namespace signbus::site
