#pragma once

#include "back_off.hpp"
#include "signbus/bus/port.hpp"
#include "signbus/net/endpoint.hpp"
#include "signbus/net/worker.hpp"

namespace signbus::ports {

/// A Modbus TCP device or gateway, reached through libmodbus. To the bus it looks like a line that
/// takes RTU frames and no time.
class ModbusTcpPort final : public bus::Port {
public:
    ModbusTcpPort(net::Loop& loop, net::Endpoint remote, bus::PortListener& listener);
    ~ModbusTcpPort() override;

    void write(ByteView frame) override;

private:
    class Client;

    /// With an empty frame, it only connects.
    void run(Bytes frame);
    void failed(const Error& cause);

    net::Loop& loop_;
    bus::PortListener& listener_;
    std::shared_ptr<Client> client_;
    BackOff back_off_;
    bool open_ = false;
    net::Worker worker_;
    Timer reopen_{loop_, [this] { run({}); }};
};

}  // namespace signbus::ports
