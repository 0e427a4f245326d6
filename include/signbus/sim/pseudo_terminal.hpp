#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/sim/line.hpp"

namespace signbus::sim {

/// Puts a line on a pseudo-terminal, with a link to it at the path that the config gives its port.
class PseudoTerminal {
public:
    /// Throws Error rather than replace anything at `path` but a stale link to a pseudo-terminal.
    PseudoTerminal(net::Loop& loop, std::string path, Line& line);
    ~PseudoTerminal();

private:
    void read();

    std::string path_;
    Line& line_;
    Descriptor master_;
    /// Held open, so that the master sees no hang-up between the line's users.
    Descriptor slave_;
    std::optional<net::Watch> watch_;
};

}  // namespace signbus::sim
