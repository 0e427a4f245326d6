#pragma once

#include "signbus/net/worker.hpp"
#include "stream_port.hpp"
#include "transmitter.hpp"

namespace signbus::ports {

class SerialPort final : public StreamPort {
public:
    SerialPort(net::Loop& loop, const bus::PortConfig& config, const bus::Settings& settings,
               bus::PortListener& listener);

    void write(ByteView frame) override;
    bool configure(const bus::Serial& serial) override;

private:
    void open() override;
    void closed() override { transmitter_.reset(); }

    bus::PortConfig config_;
    bus::Settings settings_;
    Duration char_time_{};
    // Only where the daemon switches the direction itself.
    std::shared_ptr<Transmitter> transmitter_;
    std::optional<net::Worker> worker_;
    int frames_with_worker_ = 0;
};

}  // namespace signbus::ports
