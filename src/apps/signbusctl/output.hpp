#pragma once

#include "signbus/base/value.hpp"

/// These functions print for people. They escape whatever came from the daemon, so that it is
/// harmless on a terminal.
namespace signbus::ctl {

using Row = std::vector<std::string>;

/// Prints the rows in columns.
void print_table(const std::vector<Row>& rows);
/// Prints a line at once, even into a pipe.
void print_line(const std::string& line);
/// Formats a text without quotes, null as "-", and any other value as JSON.
std::string plain(const Value& value);
/// Describes content in a few words, such as `42` or `"FULL" blink`.
std::string summarise(const Value& content);
/// Tells how to switch on the display that has this status.
std::string switch_on_advice(const Value& display);
/// Gives the problem of a bus, display, device or zone, with `more` after it and its code last.
std::string describe_problem(const Value& status, std::string_view more = "");

}  // namespace signbus::ctl
