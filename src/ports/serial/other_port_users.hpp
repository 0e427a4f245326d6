#pragma once

#include <optional>

#include "signbus/ports/serial/terminal.hpp"

/// These functions find other programs that have a port open. A lock keeps out only the programs
/// that come later. The functions may block.
namespace signbus::ports {

/// Tells whether another program has the device open. To find out, it closes the terminal and opens
/// it again.
bool is_shared(std::optional<Terminal>& terminal, const std::string& path);

/// Returns a text such as "minicom (pid 412)". The text is empty if there is no other user, or if
/// this process may not see that user.
std::string name_other_user(const std::string& path);
/// If the port is the kernel's console, this returns a message that says what to do. Otherwise it
/// returns an empty text.
std::string describe_console(const std::string& path);

/// Tells when another program closes the device.
class CloseWatch {
public:
    explicit CloseWatch(const std::string& path);
    bool has_fired() const;

private:
    Descriptor events_;
};

}  // namespace signbus::ports
