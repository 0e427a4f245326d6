#pragma once

#include <optional>
#include <string_view>

#include "signbus/base/clock.hpp"

/// The protocol of sd_notify(3). libsystemd would cost a megabyte of memory, and its send blocks.
namespace signbus {

/// What becomes of a message while systemd's queue is full.
enum class IfBusy { drop, wait };

/// Does nothing without systemd.
void notify(std::string_view message, IfBusy if_busy = IfBusy::drop);

/// None unless systemd watches this process.
std::optional<Duration> watchdog_limit();

}  // namespace signbus
