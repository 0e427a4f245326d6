#include <array>
#include <future>

#include "peers.hpp"
#include "signbus/base/error.hpp"

namespace signbus::bench {
namespace {

int run_client(int tcp_port, bool write, TimePoint end) {
    const Context context(modbus_new_tcp("127.0.0.1", tcp_port), modbus_free);
    modbus_set_slave(context.get(), write ? 1 : MODBUS_TCP_SLAVE);
    modbus_set_response_timeout(context.get(), 5, 0);
    if (modbus_connect(context.get()) != 0) {
        throw Error("", "connect: {}", modbus_strerror(errno));
    }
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
