#pragma once

#include <optional>

#include "signbus/ports/serial/terminal.hpp"

/// Other programs that have a port open. Locks keep out only those that come later. The calls may
/// block.
namespace signbus::ports {

/// Whether anybody else has the device open. To find out, it closes the terminal and opens it
/// again.
bool is_shared(std::optional<Terminal>& terminal, const std::string& path);

/// Such as "minicom (pid 412)". Empty if there is none, or if this process isn't allowed to see it.
std::string name_other_user(const std::string& path);
/// Why the port may not work, and what to do; empty if it isn't the kernel's console.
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
