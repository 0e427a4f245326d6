#include "signbus/sim/control_session.hpp"

#include <utility>

#include "signbus/base/json.hpp"

namespace signbus::sim {

void ControlSession::receive(ByteView bytes) {
    constexpr std::size_t max_line = 1024;
    for (const char byte : text_of(bytes)) {
        if (byte == '\n') {
            run_line();
        } else if (line_.size() < max_line) {
            line_ += byte;
        }
    }
}

void ControlSession::end_of_input() {
    run_line();
    peer_.close();
}

void ControlSession::run_line() {
    const auto line = std::exchange(line_, {});
    if (trim(line).empty()) {
        return;
    }
    try {
        peer_.send(to_json(world_.run(trim(line))) + "\n");
    } catch (const Error& error) {
        peer_.send(to_json(Object{{"error", error.what()}}) + "\n");
    }
}

}  // namespace signbus::sim
