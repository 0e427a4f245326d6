#include <algorithm>

#include "modbus_device.hpp"
#include "models.hpp"

namespace signbus::sim {
namespace {

/// Stands in for any other Modbus device: a thousand registers that keep what is written.
class RegisterBank final : public ModbusDevice {
public:
    using ModbusDevice::ModbusDevice;

    void power_on() override { registers_.assign(1000, 0); }
    std::string text() const override { return std::to_string(registers_[0]); }
    Object details() const override {
        return {{"registers", list_of(std::span(registers_).first(16))}};
    }
    Sketch sketch() const override { return {16, {fmt::format("register 0:{:5}", registers_[0])}}; }

private:
    bool has_function(int function) const override {
        return function == 3 || function == 4 || function == 6 || function == 16 || function == 23;
    }

    int read(int first, std::span<std::uint16_t> values) override {
        if (first + values.size() > registers_.size()) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        }
        std::copy_n(registers_.begin() + first, values.size(), values.begin());
        return 0;
    }

    int write(int first, const Words& values, int /*function*/) override {
        if (first + values.size() > registers_.size()) {
            return MODBUS_EXCEPTION_ILLEGAL_DATA_ADDRESS;
        }
        std::ranges::copy(values, registers_.begin() + first);
        return 0;
    }

    Words registers_;
};

}  // namespace

std::unique_ptr<SimulatedDevice> make_register_bank(const Clock& clock,
                                                    const site::StationConfig& config,
                                                    const bus::Serial& line) {
    return std::make_unique<RegisterBank>(clock, config, line);
}

}  // namespace signbus::sim
