#pragma once

#include "../stream_port.hpp"
#include "signbus/net/worker.hpp"
#include "uart.hpp"

namespace signbus::ports {

/// A serial device. The loop only reads and writes it; every other call is made on a thread.
class SerialPort final : public StreamPort {
public:
    SerialPort(net::Loop& loop, const bus::PortConfig& config, const bus::Settings& settings,
               bus::PortListener& listener);
    ~SerialPort() override;

    void write(ByteView frame) override;
    bool configure(const bus::Serial& serial) override;

private:
    /// Runs on the thread, and gives what is then to run on the loop.
    using Call = std::function<std::function<void()>(Uart&)>;

    void open() override;
    void closed() override;
    /// If it throws, the port has failed. Nothing follows on the loop if it has closed meanwhile.
    void call(Call work);
    void watch_calls();
    void report_hung_driver();
    void inspect();

    bus::PortConfig config_;
    bus::Settings settings_;
    Duration char_time_{};
    /// Null while it is closed.
    std::shared_ptr<Uart> uart_;
    int calls_ = 0;
    /// When the last frame should have left.
    TimePoint frame_end_{};
    /// At the last look, the kernel still had bytes that should have left.
    bool output_overdue_ = false;
    net::Worker worker_;
    Timer overdue_{loop(), [this] { report_hung_driver(); }};
    Timer inspection_{loop(), [this] { inspect(); }};
};

}  // namespace signbus::ports
