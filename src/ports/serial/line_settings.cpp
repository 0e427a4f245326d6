#include "signbus/ports/serial/line_settings.hpp"

#include <algorithm>

// termios2 takes any baud rate. Its header can't be mixed with <termios.h>.
#include <asm/termbits.h>
#include <linux/serial.h>
#include <sys/ioctl.h>

#include "signbus/base/error.hpp"

namespace signbus::ports {
namespace {

/// The classic constants are used where they exist, because some tools can't read any other rate.
tcflag_t speed_code(int baud) {
    switch (baud) {
        case 1200: return B1200;
        case 2400: return B2400;
        case 4800: return B4800;
        case 9600: return B9600;
        case 19200: return B19200;
        case 38400: return B38400;
        case 57600: return B57600;
        case 115200: return B115200;
        default: return BOTHER;
    }
}

bool within_percent(int percent, int actual, int wanted) {
    return std::abs(actual - wanted) <= wanted * percent / 100;
}

/// Returns the base rate of a PC's 16550 UART. Such a UART can only divide that rate by a whole
/// number, but its driver reports whatever rate was requested. Returns 0 for other ports, many of
/// which claim the same type but have finer dividers.
int base_rate(const Terminal& terminal) {
    serial_struct port{};
    const bool is_classic = ioctl(terminal.get(), TIOCGSERIAL, &port) == 0 &&
                            port.type >= PORT_8250 && port.type <= PORT_16750 &&
                            port.io_type == SERIAL_IO_PORT && port.port >= 0x100;
    return is_classic ? port.baud_base : 0;
}

int nearest_rate(int base, int baud) { return base / std::max(1, (base + (baud / 2)) / baud); }

termios2 settings_for(const bus::Serial& serial) {
    termios2 settings{};
    settings.c_iflag = IGNBRK;
    settings.c_cflag = (serial.data_bits == 7 ? CS7 : CS8) | CREAD | CLOCAL |
                       speed_code(serial.baud) | (serial.stop_bits == 2 ? CSTOPB : 0) |
                       (serial.parity != bus::Parity::none ? PARENB : 0) |
                       (serial.parity == bus::Parity::odd ? PARODD : 0);
    settings.c_ispeed = settings.c_ospeed = serial.baud;
    // With this setting, a read with no data gives EAGAIN, and a read of 0 bytes means a hang-up.
    settings.c_cc[VMIN] = 1;
    return settings;
}

}  // namespace

int configure_terminal(const Terminal& terminal, const bus::Serial& serial) {
    // The call succeeds even if the driver ignores part of it, so read the result back.
    const termios2 wanted = settings_for(serial);
    termios2 before{};
    termios2 actual{};
    if (ioctl(terminal.get(), TCGETS2, &before) != 0 ||
        ioctl(terminal.get(), TCSETS2, &wanted) != 0 ||
        ioctl(terminal.get(), TCGETS2, &actual) != 0) {
        throw Error(Reason::port_failed, "can't set the port to {}: {}", describe(serial),
                    system_error_text());
    }
    const int base = base_rate(terminal);
    const auto reported = static_cast<int>(actual.c_ospeed);
    const int rate = reported > 0 && reported <= base ? nearest_rate(base, reported) : reported;
    const tcflag_t format = CSTOPB | (terminal.is_pseudo() ? 0 : CSIZE | PARENB | PARODD);
    const bool has_format = (actual.c_cflag & format) == (wanted.c_cflag & format);
    // At 5%, the last bit of a character is half a bit out.
    if (has_format && within_percent(5, rate, serial.baud)) {
        return rate;
    }
    ioctl(terminal.get(), TCSETS2, &before);
    if (!has_format) {
        throw Error(Reason::port_failed,
                    "the port refuses the format {}; use another adapter or format",
                    serial.format());
    }
    // A driver that refuses a rate keeps its old rate, which says nothing about the nearest
    // possible rate.
    const int nearest = base > 0 ? nearest_rate(base, serial.baud)
                                 : (actual.c_ospeed != before.c_ospeed ? reported : 0);
    throw Error(Reason::port_failed, "the port can't run at {} baud{}", serial.baud,
                nearest > 0 ? fmt::format("; the nearest that it has is {}", nearest) : "");
}

bool is_close_enough(int actual, int wanted) { return within_percent(2, actual, wanted); }

bool may_hide_rate(const Terminal& terminal, int baud) {
    return speed_code(baud) == BOTHER &&
           (terminal.driver() == "cdc_acm" || terminal.driver().starts_with("ch341"));
}

SettingsSnapshot snapshot_settings(const Terminal& terminal) {
    termios2 settings{};
    if (ioctl(terminal.get(), TCGETS2, &settings) != 0) {
        throw Error(Reason::port_failed, "the port has gone away: {}", system_error_text());
    }
    return {settings.c_iflag, settings.c_oflag, settings.c_cflag, settings.c_lflag,
            settings.c_ospeed};
}

}  // namespace signbus::ports
