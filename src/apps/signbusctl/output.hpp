#pragma once

#include "signbus/base/value.hpp"

/// Printing for people. Whatever came from the daemon is made harmless for a terminal.
namespace signbus::ctl {

using Row = std::vector<std::string>;

/// Prints the rows in columns.
void print_table(const std::vector<Row>& rows);
/// Prints a line at once, even into a pipe.
void print_line(const std::string& line);
/// Text without quotes, null as "-", and the rest as JSON.
std::string plain(const Value& value);
/// Content in a few words: `42`, `"FULL" blink`.
std::string summarise(const Value& content);

}  // namespace signbus::ctl
