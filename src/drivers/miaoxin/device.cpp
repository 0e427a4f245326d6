#include "device.hpp"

#include <array>

#include "signbus/modbus/rtu.hpp"

namespace signbus::drivers::miaoxin {

const std::vector<int>& bauds() {
    static const std::vector<int> rates{1200, 2400, 4800, 9600, 19200, 38400, 57600, 115200};
    return rates;
}

Traits common_traits(int digits) {
    return {.content = {"number", "text", "blank"},
            .digits = digits,
            .window = {digits, 1, true},
            .dims = true,
            .preview_note = "The display's own letters may differ."};
}

Family family(std::string_view name, decltype(Family::make) make) {
    // These displays obey address 0 as a wildcard. Their register 2 is the bus address, while on
    // other displays it is a digit.
    return {.name = name,
            .address_space = modbus::address_space,
            .max_address = max_address,
            .bauds = bauds(),
            .formats = {"8N1", "8E1", "8O1"},
            .harmed_by_address_zero = true,
            .make = std::move(make),
            .triggers = [](int address) {
                std::vector<std::string> starts;
                for (const int obeyed : {address, 0, broadcast_address}) {
                    starts.push_back(fmt::format("${:03},", obeyed));
                }
                return starts;
            }};
}

bus::Request model_query(int address) {
    return modbus::rtu_request(address, modbus::read_request(reg::model, 3));
}

bool acts_on_broadcast(ByteView broadcast) {
    return (broadcast[0] == broadcast_address || broadcast[0] == modbus::broadcast_address) &&
           modbus::crc_ok(broadcast);
}

bool touches_content(modbus::Range registers) {
    return registers.contains(reg::integer) || registers.contains(reg::decimals) ||
           registers.overlaps({reg::real, 3}) ||
           registers.overlaps({reg::text, reg::blink + 2 - reg::text});
}

std::uint8_t segments_of(char32_t character) {
    constexpr std::array<std::uint8_t, 26> alphabet{
        0x77, 0x7C, 0x39, 0x5E, 0x79, 0x71, 0x3D, 0x76, 0x10, 0x0E, 0x7A, 0x38, 0x55,
        0x54, 0x5C, 0x73, 0x67, 0x50, 0x64, 0x78, 0x3E, 0x62, 0x6A, 0x36, 0x6E, 0x49};
    const char32_t capital = character >= U'a' ? character - U'a' + U'A' : character;
    return capital >= U'A' && capital <= U'Z' ? alphabet.at(capital - U'A')
                                              : content::usual_segments(character);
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
