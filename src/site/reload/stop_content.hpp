#pragma once

#include "signbus/base/async/fiber.hpp"
#include "signbus/site/display/display.hpp"

namespace signbus::site {

/// Gives the displays the content that they are to be left with, and waits a bounded time for the
/// content to arrive. Logs each display that the content did not reach.
Task<void> send_stop_content(Fiber& fiber, const SiteContext& context,
                             std::vector<Display*> displays, Phase phase);

}  // namespace signbus::site
