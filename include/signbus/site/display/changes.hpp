#pragma once

#include <span>

#include "signbus/site/display/display.hpp"

/// Every API changes displays through these, which put on record who did. Each changes all the
/// displays at once, and must have passed their checks.
namespace signbus::site {

void claim(std::span<Display* const> displays, const Claim& claim);
void release(std::span<Display* const> displays, int priority, const Owner& owner);
void set(std::span<Display* const> displays, const drivers::DisplaySettings& settings,
         const Owner& owner);

}  // namespace signbus::site
