#pragma once

#include <memory>

#include "signbus/base/clock.hpp"
#include "signbus/base/text.hpp"
#include "signbus/base/value.hpp"

namespace signbus::site {

/// An object with `type` and `time`.
class Event {
public:
    explicit Event(Value value) : value_(std::move(value)) {}
    const Value& value() const { return value_; }
    /// Written once, for all subscribers.
    const std::shared_ptr<const std::string>& json() const;

private:
    Value value_;
    mutable std::shared_ptr<const std::string> json_;
};

/// Tells subscribers what happens on the site.
class Events {
public:
    using Listener = std::function<void(const Event&)>;
    /// The subscription lasts as long as this does.
    using Subscription = std::shared_ptr<Listener>;

    static const Names& types();

    explicit Events(const Clock& clock) : clock_(clock) {}

    /// A listener must not change the site.
    [[nodiscard]] Subscription subscribe(Listener listener);
    void publish(std::string_view type, Object details);
    /// False if an event would go nowhere, so that frequent ones needn't be built.
    bool has_listeners() const { return !listeners_.empty(); }

private:
    const Clock& clock_;
    std::vector<std::weak_ptr<Listener>> listeners_;
};

}  // namespace signbus::site
