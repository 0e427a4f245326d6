#include <array>
#include <thread>
#include <utility>

#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <sys/socket.h>
#include <unistd.h>

#include "peers.hpp"
#include "signbus/base/error.hpp"
#include "signbus/bus/serial.hpp"

namespace signbus::bench {
namespace {

using Message = std::array<std::uint8_t, MODBUS_MAX_ADU_LENGTH + 6>;
constexpr int before_unit = 6;

void forward(modbus_t* client, modbus_t* line, const Message& request, int size, Duration silence) {
    Message reply = request;
    modbus_set_slave(line, request[before_unit]);
    modbus_send_raw_request(line, &request[before_unit], size - before_unit);
    const int length = modbus_receive_confirmation(line, &reply[before_unit]) - 2;
    if (length > 0) {
        reply[before_unit - 1] = length;
        send(modbus_get_socket(client), reply.data(), before_unit + length, MSG_NOSIGNAL);
    } else {
        modbus_reply_exception(client, request.data(), MODBUS_EXCEPTION_GATEWAY_TARGET);
    }
    std::this_thread::sleep_for(silence);
}

}  // namespace

void plain_gateway(int tcp_port, const std::string& port, int baud) {
    const Context server(modbus_new_tcp("127.0.0.1", tcp_port), modbus_free);
    const Context line(port.empty() ? nullptr : modbus_new_rtu(port.c_str(), baud, 'N', 8, 1),
                       modbus_free);
    if (line && (modbus_set_response_timeout(line.get(), 0, 200'000) != 0 ||
                 modbus_connect(line.get()) != 0)) {
        throw Error(Reason::bad_value, "{}: {}", port, modbus_strerror(errno));
    }
    std::vector<std::uint16_t> registers(4000);
    modbus_mapping_t memory{.nb_registers = static_cast<int>(registers.size()),
                            .tab_registers = registers.data()};
    std::vector<pollfd> sockets{{modbus_tcp_listen(server.get(), 64), POLLIN}};
    if (sockets[0].fd < 0) {
        throw Error(Reason::bad_value, "listen: {}", modbus_strerror(errno));
    }

    while (poll(sockets.data(), sockets.size(), -1) > 0) {
        for (auto& socket : std::span(sockets).subspan(1)) {
            if (socket.revents == 0) {
                continue;
            }
            Message request{};
            modbus_set_socket(server.get(), socket.fd);
            const int size = modbus_receive(server.get(), request.data());
            if (size <= 0) {
                close(std::exchange(socket.fd, -1));
            } else if (line) {
                forward(server.get(), line.get(), request, size, bus::Serial{baud}.frame_gap());
            } else {
                modbus_reply(server.get(), request.data(), size, &memory);
            }
        }
        std::erase_if(sockets, [](const pollfd& socket) { return socket.fd < 0; });
        if (sockets[0].revents != 0) {
            const int on = 1;
            sockets.push_back({accept(sockets[0].fd, nullptr, nullptr), POLLIN});
            setsockopt(sockets.back().fd, IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
        }
    }
}

}  // namespace signbus::bench
