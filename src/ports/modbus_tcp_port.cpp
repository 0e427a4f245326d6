#include "modbus_tcp_port.hpp"

#include <atomic>
#include <utility>

#include <modbus.h>
#include <poll.h>
#include <sys/select.h>
#include <sys/socket.h>

#include "signbus/modbus/rtu.hpp"
#include "signbus/net/socket.hpp"

namespace signbus::ports {

/// The blocking side. All but `latest` belongs to the worker's thread.
class ModbusTcpPort::Client {
public:
    explicit Client(net::Endpoint remote) : remote_(std::move(remote)) {
        modbus_set_response_timeout(context_.get(), 1, 0);
    }

    /// The number of the only request that is still wanted.
    std::atomic<std::uint64_t> latest = 0;

    void connect() {
        socket_ = Descriptor();
        auto socket = net::connect_to(remote_);
        if (socket.get() >= FD_SETSIZE) {
            throw Error("port_failed",
                        "too many files are open for libmodbus; lower max_connections");
        }
        socket_ = std::move(socket);
        modbus_set_socket(context_.get(), socket_.get());
    }

    /// The reply as an RTU frame; empty if there is none. Throws Error if it can't connect.
    Bytes exchange(ByteView frame, std::uint64_t number) {
        // Many devices close a connection that has been idle, which shows as input nobody asked
        // for.
        if (!socket_ || readable(0ms)) {
            connect();
        }
        Bytes reply;
        if (latest == number && modbus_send_raw_request(context_.get(), frame.data(),
                                                        static_cast<int>(frame.size()) - 2) > 0) {
            while (latest == number && !readable(10ms)) {
            }
            reply = latest == number ? receive() : reply;
        }
        // libmodbus gives every raw request the same transaction id, so a late reply must find the
        // connection gone.
        if (reply.empty()) {
            socket_ = Descriptor();
        }
        const auto exception =
            reply.empty() ? std::nullopt : modbus::exception_in(modbus::pdu_of(reply));
        // Another gateway's "no response" is silence from the device.
        return exception == modbus::no_response || exception == modbus::no_path ? Bytes{} : reply;
    }

private:
    static constexpr int header_size = 7;

    bool readable(std::chrono::milliseconds limit) const {
        pollfd input{socket_.get(), POLLIN};
        return poll(&input, 1, static_cast<int>(limit.count())) > 0;
    }

    Bytes receive() {
        Bytes message(MODBUS_TCP_MAX_ADU_LENGTH);
        int size = modbus_receive_confirmation(context_.get(), message.data());
        const int whole = header_size - 1 + word_at(message, 4);
        // libmodbus stops early in the reply to a function that it doesn't know.
        while (size > header_size && size < whole && whole <= std::ssize(message) &&
               readable(1000ms)) {
            const auto more = recv(socket_.get(), &message[size], whole - size, 0);
            size = more > 0 ? size + static_cast<int>(more) : -1;
        }
        return size == whole
                   ? modbus::rtu_frame(message[header_size - 1],
                                       ByteView(message).subspan(header_size, size - header_size))
                   : Bytes{};
    }

    net::Endpoint remote_;
    std::unique_ptr<modbus_t, decltype(&modbus_free)> context_{modbus_new_tcp(nullptr, 0),
                                                               modbus_free};
    Descriptor socket_;
};

ModbusTcpPort::ModbusTcpPort(net::Loop& loop, net::Endpoint remote, bus::PortListener& listener)
    : loop_(loop),
      listener_(listener),
      client_(std::make_shared<Client>(std::move(remote))),
      worker_(loop) {
    reopen_.set_after(0s);
}

ModbusTcpPort::~ModbusTcpPort() { ++client_->latest; }

void ModbusTcpPort::write(ByteView frame) { run({frame.begin(), frame.end()}); }

void ModbusTcpPort::run(Bytes frame) {
    worker_.run([this, client = client_, frame = std::move(frame),
                 number = ++client_->latest]() -> std::function<void()> {
        try {
            if (client->latest != number) {
                return nullptr;
            }
            if (frame.empty()) {
                client->connect();
            }
            return
                [this, number, reply = frame.empty() ? Bytes{} : client->exchange(frame, number)] {
                    if (client_->latest != number) {
                        return;
                    }
                    if (!std::exchange(open_, true)) {
                        back_off_.opened(loop_.now());
                        listener_.port_opened({});
                    } else if (!reply.empty()) {
                        listener_.port_received(reply);
                    }
                };
        } catch (const Error& error) {
            return [this, error] { failed(error); };
        }
    });
}

void ModbusTcpPort::failed(const Error& cause) {
    ++client_->latest;
    open_ = false;
    reopen_.set_after(back_off_.failed(loop_.now()));
    listener_.port_closed(cause);
}

}  // namespace signbus::ports
