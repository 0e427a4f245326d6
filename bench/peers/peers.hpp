#pragma once

#include <memory>
#include <string>

#include <modbus.h>

#include "signbus/base/clock.hpp"

/// The programs that the benchmark sets beside, and against, the daemon.
namespace signbus::bench {

using Context = std::unique_ptr<modbus_t, decltype(&modbus_free)>;

/// Writes to display 1 with no network and exact gaps. Gives exchanges a second.
double bare_master(const std::string& port, int baud, Duration length);
/// libmodbus clients that each write to unit 1, or read unit 255, as fast as they are answered.
/// Gives good replies a second.
double run_clients(int tcp_port, int clients, bool write, Duration length);
/// Reads one register of the unit every millisecond, until standard input ends. Gives the longest
/// wait for a reply, in seconds.
double longest_wait(int tcp_port, int unit);
/// A gateway as libmodbus suggests one, with a pause for the silence. With no serial port, it is
/// a server that answers from memory. It runs until killed.
void plain_gateway(int tcp_port, const std::string& port, int baud);

}  // namespace signbus::bench
