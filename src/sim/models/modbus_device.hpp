#pragma once

#include <modbus.h>

#include "signbus/sim/device.hpp"

namespace signbus::sim {

/// The bytes with the CRC that libmodbus gives them.
Bytes with_crc(ByteView bytes);

/// A device whose CRCs are checked, and whose replies are built, by libmodbus.
class ModbusDevice : public SimulatedDevice {
public:
    using SimulatedDevice::SimulatedDevice;

    Response hear(ByteView frame) override;
    /// `busy N` answers the next N requests with exception 06; `refuse F` drops function F.
    bool control(const std::string& command, const Arguments& arguments) override;
    void overhear_reply() override { awaits_until_ = confused_ ? awaits_until_ : TimePoint{}; }
    Names possible_quirks() const override { return {"acknowledges"}; }
    Names possible_oddities() const override {
        return {"awaits-replies", "repeats-writes", "other-register", "wide-registers",
                "other-address",  "address-zero",   "needs-padding"};
    }

protected:
    /// The exception with which a device refuses a write to its flash.
    static constexpr int flash_failure = MODBUS_EXCEPTION_SLAVE_OR_SERVER_FAILURE;

    enum class Addressed { no, directly, by_broadcast };
    virtual Addressed addressed(int to) const;
    virtual bool has_function(int function) const = 0;
    // These return 0 or an exception code. A refused write changes nothing.
    virtual int read(int first, std::span<std::uint16_t> values) = 0;
    virtual int write(int first, const Words& values, int function) = 0;
    /// Override this if the device's four tables differ. Each coil or input takes one word, as it
    /// does in `write`.
    virtual int read_table(int /*function*/, int first, std::span<std::uint16_t> values) {
        return read(first, values);
    }

private:
    /// True if the device mistakes the frame for another device's reply, or for the rest of such a
    /// reply.
    bool mistakes_for_reply(bool is_for_it);
    /// Changes the reply as the device's quirks demand.
    Bytes distort(ByteView request, Bytes reply) const;
    int act(ByteView frame, std::span<std::uint16_t> registers);

    int busy_replies_ = 0;
    int refused_function_ = 0;
    TimePoint awaits_until_{};
    bool confused_ = false;
};

}  // namespace signbus::sim
