#pragma once

#include <span>

#include "signbus/site/display/display.hpp"

/// Every API changes displays through these functions, which log who made the change. Each function
/// changes all the displays at once. The change must have passed the check of each display.
namespace signbus::site {

void claim(std::span<Display* const> displays, const Claim& claim);
void release(std::span<Display* const> displays, int priority, const Owner& owner);
void set(std::span<Display* const> displays, const drivers::DisplaySettings& settings,
         const Owner& owner);

}  // namespace signbus::site
