#pragma once

#include "signbus/config/config.hpp"

namespace signbus {

/// Starts the daemon, runs it until it is stopped, and gives the exit status. Throws Error if it
/// can't start.
int run_daemon(const std::string& path, config::Config config);

}  // namespace signbus
