#include "signbus/site/events.hpp"

#include "signbus/base/json.hpp"

namespace signbus::site {

const std::shared_ptr<const std::string>& Event::json() const {
    if (!json_) {
        json_ = std::make_shared<const std::string>(to_json(value_));
    }
    return json_;
}

const Names& Events::types() {
    static const Names names{"content", "delivery", "health", "fault",  "key",    "zone",
                             "bus",     "storage",  "reload", "status", "device", "point"};
    return names;
}

Events::Subscription Events::subscribe(Listener listener) {
    std::erase_if(listeners_, [](const auto& old) { return old.expired(); });
    auto subscription = std::make_shared<Listener>(std::move(listener));
    listeners_.push_back(subscription);
    return subscription;
}

void Events::publish(std::string_view type, Object details) {
    details.insert(details.begin(), {{"type", type}, {"time", iso_time(clock_.wall())}});
    const Event event(std::move(details));
    std::erase_if(listeners_, [](const auto& old) { return old.expired(); });
    for (const auto& entry : std::vector(listeners_)) {
        if (const auto listener = entry.lock()) {
            (*listener)(event);
        }
    }
}

}  // namespace signbus::site
