#include "tcp_port.hpp"

#include "signbus/net/socket.hpp"

namespace signbus::ports {

void TcpPort::open() {
    worker_.run([this, remote = remote_]() -> std::function<void()> {
        try {
            return [this, socket = std::make_shared<Descriptor>(net::connect_to(remote))] {
                socket_ = std::move(*socket);
                opened(socket_.get());
            };
        } catch (const Error& error) {
            return [this, error] { failed(error); };
        }
    });
}

}  // namespace signbus::ports
