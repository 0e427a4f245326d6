#include "device.hpp"

#include "signbus/modbus/rtu.hpp"

namespace signbus::drivers::miaoxin {

const std::vector<int>& bauds() {
    static const std::vector<int> rates{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};
    return rates;
}

Family family(std::string_view name, decltype(Family::make) make) {
    // Address 0 is a wildcard here, and register 2, a digit on other displays, is the bus address.
    return {.name = name,
            .address_space = modbus::address_space,
            .max_address = max_address,
            .bauds = bauds(),
            .formats = {"8N1", "8E1", "8O1"},
            .fears_address_zero = true,
            .make = make};
}

bool hears(ByteView broadcast) {
    return (broadcast[0] == broadcast_address || broadcast[0] == modbus::broadcast_address) &&
           modbus::crc_ok(broadcast);
}

bool touches_content(modbus::Range registers) {
    return registers.contains(reg::integer) || registers.contains(reg::decimals) ||
           registers.overlaps({reg::real, 3}) ||
           registers.overlaps({reg::text, reg::blink + 2 - reg::text});
}

std::string spell(const std::vector<content::Cell>& cells) {
    std::string text;
    for (const auto& cell : cells) {
        text += static_cast<char>(cell.character);
        text += cell.point ? "." : "";
    }
    return text;
}

}  // namespace signbus::drivers::miaoxin
