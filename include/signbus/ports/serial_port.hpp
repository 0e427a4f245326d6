#pragma once

#include "signbus/ports/stream_port.hpp"

namespace signbus::ports {

class SerialPort final : public StreamPort {
public:
    SerialPort(net::Loop& loop, const std::string& path, const bus::Serial& serial,
               bus::PortListener& listener)
        : StreamPort(loop, path, listener), serial_(serial) {}

    bool configure(const bus::Serial& serial) override;

private:
    void open() override;

    bus::Serial serial_;
};

}  // namespace signbus::ports
