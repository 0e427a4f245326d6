#pragma once

#include "signbus/base/problem.hpp"
#include "signbus/site/display/arbiter.hpp"

namespace signbus::site {

enum class Delivery { pending, confirmed, sent, superseded, overridden, failed };
std::string_view name(Delivery delivery);

/// The status of a display. Each API renders its own form of the status.
struct DisplayStatus {
    /// It is null if nothing was ever wanted of the display.
    SharedContent wanted;
    /// The priority of `wanted`. It is 0 for idle content and for none.
    int priority = 0;
    Source source = Source::none;
    /// It is set if `wanted` is one of the config's messages.
    const Message* message = nullptr;
    /// How far `wanted` has come. It is empty if nothing is wanted.
    std::optional<Delivery> delivery;
    bus::Health health = bus::Health::unknown;
    /// Why the display is not right, as far as is known.
    Problem problem;
    /// What the device itself reports as wrong.
    std::string fault;
    /// The display shows something other than what an ordinary client asked for.
    bool overridden = false;
    bool power = true;

    bool delivered() const { return delivery == Delivery::confirmed || delivery == Delivery::sent; }
    /// Gives the wanted content. Gives a blank if nothing is wanted, or the display is switched
    /// off.
    const SharedContent& visible() const { return wanted && power ? wanted : blank_content(); }
};

/// Counts of all the displays of a site.
struct DisplayTotals {
    int online = 0;
    int offline = 0;
    int failed = 0;
};

}  // namespace signbus::site
