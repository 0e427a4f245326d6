#pragma once

#include "signbus/base/problem.hpp"
#include "signbus/site/display/arbiter.hpp"

namespace signbus::site {

enum class Delivery { pending, confirmed, sent, superseded, overridden, failed };
std::string_view name(Delivery delivery);

/// How a display fares. Each API renders its own form of this.
struct DisplayStatus {
    /// Null if nothing ever was.
    SharedContent wanted;
    /// Of what is wanted; 0 for idle content or none.
    int priority = 0;
    Source source = Source::none;
    /// If what is wanted is one of its config's.
    const Message* message = nullptr;
    /// Of what is wanted, if anything is.
    std::optional<Delivery> delivery;
    bus::Health health = bus::Health::unknown;
    /// Why the display is not right, as far as is known.
    Problem problem;
    /// What the device itself reports as wrong.
    std::string fault;
    /// It shows something other than what an ordinary client asked for.
    bool overridden = false;
    bool power = true;

    bool delivered() const { return delivery == Delivery::confirmed || delivery == Delivery::sent; }
    /// What is wanted, or a blank if that is nothing or the display is switched off.
    const SharedContent& visible() const { return wanted && power ? wanted : blank_content(); }
};

/// Over all displays.
struct DisplayTotals {
    int online = 0;
    int offline = 0;
    int failed = 0;
};

}  // namespace signbus::site
