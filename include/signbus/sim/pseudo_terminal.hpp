#pragma once

#include "signbus/base/descriptor.hpp"
#include "signbus/net/loop.hpp"
#include "signbus/sim/line.hpp"

namespace signbus::sim {

/// Puts a line on a pseudo-terminal, with a link to it at the path that the config gives its port.
class PseudoTerminal {
public:
    /// Throws Error if something is at `path`, unless that is a stale link to a pseudo-terminal.
    PseudoTerminal(net::Loop& loop, std::string path, Line& line);
    ~PseudoTerminal();

private:
    void read();

    std::string path_;
    Line& line_;
    Descriptor master_;
    /// This end stays open, so that the master end sees no hang-up when a program closes the port.
    Descriptor slave_;
    std::optional<net::Watch> watch_;
};

}  // namespace signbus::sim
