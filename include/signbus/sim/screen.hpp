#pragma once

#include "signbus/sim/world.hpp"

namespace signbus::sim {

/// Shows the displays on standard output: drawn in place on a terminal, else a line for each
/// change.
class Screen {
public:
    Screen(Clock& clock, const World& world);

private:
    void refresh();
    void draw();
    void list_changes();

    const World& world_;
    bool terminal_;
    std::vector<std::string> drawn_;
    std::map<std::string, std::string> listed_;
    Timer timer_;
};

}  // namespace signbus::sim
