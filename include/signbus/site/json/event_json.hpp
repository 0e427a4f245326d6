#pragma once

#include "signbus/site/events.hpp"

namespace signbus::site {

/// An event as clients get it: `type`, `time`, the name of the subject, and then the details.
Value event_json(const Event& event);
/// The word for a kind of subject, as it stands in events and in MQTT topics.
std::string_view kind_name(Subject::Kind kind);

}  // namespace signbus::site
