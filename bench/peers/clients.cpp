#include <array>
#include <future>

#include <poll.h>
#include <unistd.h>

#include "peers.hpp"
#include "signbus/base/error.hpp"

namespace signbus::bench {
namespace {

Context connect_client(int tcp_port, int unit) {
    Context context(modbus_new_tcp("127.0.0.1", tcp_port), modbus_free);
    modbus_set_slave(context.get(), unit);
    modbus_set_response_timeout(context.get(), 5, 0);
    if (modbus_connect(context.get()) != 0) {
        throw Error(Reason::bad_value, "connect: {}", modbus_strerror(errno));
    }
    return context;
}

int run_client(int tcp_port, bool write, TimePoint end) {
    const auto context = connect_client(tcp_port, write ? 1 : MODBUS_TCP_SLAVE);
    std::array<std::uint16_t, 32> registers{0, 42};
    int replies = 0;
    while (std::chrono::steady_clock::now() < end) {
        const int result =
            write ? modbus_write_registers(context.get(), 6, 2, registers.data())
                  : modbus_read_registers(context.get(), 3000, registers.size(), registers.data());
        replies += result > 0 ? 1 : 0;
    }
    modbus_close(context.get());
    return replies;
}

}  // namespace

double longest_wait(int tcp_port, int unit) {
    const auto context = connect_client(tcp_port, unit);
    Duration longest{};
    for (pollfd input{STDIN_FILENO, POLLIN}; poll(&input, 1, 1) == 0;) {
        std::uint16_t word = 0;
        const auto start = std::chrono::steady_clock::now();
        if (modbus_read_registers(context.get(), 2, 1, &word) != 1) {
            throw Error(Reason::bad_value, "read: {}", modbus_strerror(errno));
        }
        longest = std::max<Duration>(longest, std::chrono::steady_clock::now() - start);
    }
    modbus_close(context.get());
    return to_seconds(longest);
}

double run_clients(int tcp_port, int clients, bool write, Duration length) {
    const auto start = std::chrono::steady_clock::now();
    std::vector<std::future<int>> running(clients);
    for (auto& client : running) {
        client = std::async(std::launch::async, run_client, tcp_port, write, start + length);
    }
    int replies = 0;
    for (auto& client : running) {
        replies += client.get();
    }
    return replies / to_seconds(std::chrono::steady_clock::now() - start);
}

}  // namespace signbus::bench
