#pragma once

#include <modbus.h>

#include "signbus/sim/device.hpp"

namespace signbus::sim {

/// A device whose CRCs are checked, and whose replies are built, by libmodbus.
class ModbusDevice : public Device {
public:
    using Device::Device;

    Response hear(ByteView frame) override;
    /// `busy N` answers the next N requests with exception 06; `refuse F` drops function F.
    bool control(const std::string& command, const Arguments& arguments) override;
    Names possible_quirks() const override { return {"acknowledges"}; }

protected:
    enum class Addressed { no, directly, by_broadcast };
    virtual Addressed addressed(int to) const;
    virtual bool has_function(int function) const = 0;
    // These give 0, or an exception code. A refused write changes nothing.
    virtual int read(int first, std::span<std::uint16_t> values) = 0;
    virtual int write(int first, const Words& values, int function) = 0;

private:
    int act(ByteView frame, std::span<std::uint16_t> registers);

    int busy_replies_ = 0;
    int refused_function_ = 0;
};

}  // namespace signbus::sim
