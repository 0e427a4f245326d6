#include <array>
#include <thread>

#include <poll.h>
#include <sys/prctl.h>

#include "peers.hpp"
#include "signbus/base/error.hpp"
#include "signbus/modbus/rtu.hpp"
#include "signbus/ports/serial/line_settings.hpp"

namespace signbus::bench {

double bare_master(const std::string& port, int baud, Duration length) {
    prctl(PR_SET_TIMERSLACK, 1);  // or each sleep would be 50 us too long
    const ports::Terminal terminal(port);
    const bus::Serial serial{baud};
    ports::configure_terminal(terminal, serial);
    const auto request = modbus::rtu_request(1, modbus::write_request(6, Words{0, 42}));

    const auto start = std::chrono::steady_clock::now();
    auto next = start;
    int exchanges = 0;
    for (; next < start + length; ++exchanges) {
        std::this_thread::sleep_until(next);
        if (::write(terminal.get(), request.frame.data(), request.frame.size()) < 0) {
            throw Error(Reason::bad_value, "write: {}", system_error_text());
        }
        std::array<std::uint8_t, 256> reply{};
        for (std::size_t size = 0; size < request.reply_size;) {
            pollfd readable{terminal.get(), POLLIN};
            if (poll(&readable, 1, 1000) != 1) {
                throw Error(Reason::bad_value, "the display did not reply");
            }
            size += std::max<ssize_t>(0, ::read(terminal.get(), reply.data(), reply.size()));
        }
        next = std::chrono::steady_clock::now() + serial.frame_gap();
    }
    return exchanges / to_seconds(next - start);
}

}  // namespace signbus::bench
