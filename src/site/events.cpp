#include "signbus/site/events.hpp"

#include "signbus/base/json.hpp"
#include "signbus/site/json/event_json.hpp"

namespace signbus::site {
namespace {

template <class... Details>
Names type_names_of(std::type_identity<std::variant<Details...>> /*all*/) {
    Names names{Details::type...};
    std::erase(names, TraceEvent::type);
    return names;
}

}  // namespace

std::string_view Event::type() const {
    return std::visit([](const auto& details) { return details.type; }, details_);
}

const std::shared_ptr<const std::string>& Event::json() const {
    if (!json_) {
        json_ = std::make_shared<const std::string>(to_json(event_json(*this)));
    }
    return json_;
}

const Names& Events::types() {
    static const Names names = type_names_of(std::type_identity<EventDetails>());
    return names;
}

Events::Subscription Events::subscribe(Listener listener) {
    std::erase_if(listeners_, [](const auto& old) { return old.expired(); });
    auto subscription = std::make_shared<Listener>(std::move(listener));
    listeners_.push_back(subscription);
    return subscription;
}

void Events::publish(Subject subject, EventDetails details) {
    const Event event(clock_.wall(), std::move(subject), std::move(details));
    std::erase_if(listeners_, [](const auto& old) { return old.expired(); });
    for (const auto& entry : std::vector(listeners_)) {
        if (const auto listener = entry.lock()) {
            (*listener)(event);
        }
    }
}

}  // namespace signbus::site
