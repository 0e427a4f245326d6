#pragma once

#include "call.hpp"

/// The rules of a client's `max_priority`. Each check throws Error. A reload may lower the limit
/// and a higher claim may arrive at any pause, so no pause may come between a check and its change.
namespace signbus::api {

/// Reads the parameter `priority`. The default is the normal priority, or the limit if that is
/// lower.
int read_priority(Call& call);
/// Checks that the client may claim or release this priority.
void check_priority(const Call& call, int priority);
/// Checks that no display has anything above the limit, before a change that affects all that a
/// display shows. `refused` ends the sentence "so this client can't ...".
void check_not_outranked(const Call& call, std::span<site::Display* const> displays,
                         std::string_view refused);
/// Checks that the client has no limit. An address covers every claim, also one that comes later.
void check_may_identify(const Call& call);

}  // namespace signbus::api
