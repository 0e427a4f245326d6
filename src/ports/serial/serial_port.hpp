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
    /// A function that runs on the port's thread. It returns the function that is then to run on
    /// the event loop.
    using Call = std::function<std::function<void()>(Uart&)>;

    void open() override;
    void closed() override;
    /// Runs the work on the port's thread. If the work throws, the port has failed. The work's
    /// result is dropped if the port has closed meanwhile.
    void call(Call work);
    void watch_calls();
    void report_hung_driver();
    void inspect();

    bus::PortConfig config_;
    bus::Settings settings_;
    Duration char_time_{};
    /// It is null while the port is closed.
    std::shared_ptr<Uart> uart_;
    int calls_ = 0;
    /// The time by which the last frame should have been sent.
    TimePoint frame_end_{};
    /// At the last inspection, the kernel still held bytes that should have been sent.
    bool output_overdue_ = false;
    net::Worker worker_;
    Timer overdue_{loop(), [this] { report_hung_driver(); }};
    Timer inspection_{loop(), [this] { inspect(); }};
};

}  // namespace signbus::ports
