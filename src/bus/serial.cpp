#include "signbus/bus/serial.hpp"

#include "signbus/base/error.hpp"
#include "signbus/base/scalars.hpp"

namespace signbus::bus {

Duration Serial::char_time() const {
    const int bits = 1 + data_bits + (parity == Parity::none ? 0 : 1) + stop_bits;
    return (Duration(1s) * bits / baud) + 1ns;
}

Duration Serial::frame_gap() const { return baud > 19200 ? Duration(1750us) : char_time() * 7 / 2; }

std::string Serial::format() const {
    return fmt::format("{}{}{}", data_bits, "NEO"[static_cast<int>(parity)], stop_bits);
}

Serial Serial::with_format(const Value& format) const {
    const Names formats{"8N1", "8N2", "8E1", "8E2", "8O1", "8O2", "7E1", "7E2", "7O1", "7O2"};
    for (const auto name : formats) {
        if (lower(trim(format.text())) == lower(name)) {
            return {baud, static_cast<Parity>(std::string_view("NEO").find(name[1])), name[2] - '0',
                    name[0] - '0'};
        }
    }
    throw Error(Reason::bad_value, "must be one of {}, not {}", join(formats),
                signbus::describe(format));
}

std::string describe(const Serial& serial) {
    return fmt::format("{} {}", serial.baud, serial.format());
}

}  // namespace signbus::bus
