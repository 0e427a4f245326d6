#pragma once

#include <optional>
#include <string_view>

#include "signbus/base/clock.hpp"

/// This file implements the protocol of sd_notify(3). libsystemd would cost a megabyte of memory,
/// and it blocks while it sends.
namespace signbus {

/// What becomes of a message while systemd's queue is full.
enum class IfBusy { drop, wait };

/// Sends a message to systemd. It does nothing if systemd did not start this process.
void notify(std::string_view message, IfBusy if_busy = IfBusy::drop);

/// Returns the watchdog's time limit, if systemd watches this process.
std::optional<Duration> watchdog_limit();

}  // namespace signbus
