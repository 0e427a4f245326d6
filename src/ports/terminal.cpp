#include "signbus/ports/terminal.hpp"

#include <cerrno>

// termios2 takes any baud rate. Its header can't be mixed with <termios.h>.
#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "signbus/base/error.hpp"

namespace signbus::ports {
namespace {

bool is_pseudo_terminal(int descriptor) {
    struct stat status{};
    // The kernel's devices.txt gives majors 136 to 143 to Unix98 pseudo-terminals.
    return fstat(descriptor, &status) == 0 && major(status.st_rdev) >= 136 &&
           major(status.st_rdev) <= 143;
}

/// Tools that know only the classic constants read these rates properly.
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

}  // namespace

Descriptor open_terminal(const std::string& path) {
    Descriptor terminal(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC));
    if (!terminal && errno == ENOENT) {
        throw Error("port_missing", "{} does not exist; is the adapter plugged in?", path);
    }
    if (!terminal && errno == EACCES) {
        throw Error("port_forbidden", "no permission to open {}; add the user to the dialout group",
                    path);
    }
    if (terminal ? flock(terminal.get(), LOCK_EX | LOCK_NB) != 0 : errno == EBUSY) {
        throw Error("port_in_use", "{} is in use: another program has locked it", path);
    }
    if (!terminal) {
        throw Error("port_failed", "can't open {}: {}", path, system_error_text());
    }
    if (isatty(terminal.get()) == 0) {
        throw Error("port_failed", "{} is not a serial port", path);
    }
    // Also keeps out programs that ignore locks. On a pseudo-terminal the flag would outlive us.
    if (!is_pseudo_terminal(terminal.get())) {
        ioctl(terminal.get(), TIOCEXCL);
    }
    ioctl(terminal.get(), TCFLSH, TCIOFLUSH);
    return terminal;
}

void configure_terminal(int descriptor, const bus::Serial& serial) {
    termios2 wanted{};
    wanted.c_iflag = IGNBRK;
    wanted.c_cflag = CS8 | CREAD | CLOCAL | speed_code(serial.baud) |
                     (serial.stop_bits == 2 ? CSTOPB : 0) |
                     (serial.parity != bus::Parity::none ? PARENB : 0) |
                     (serial.parity == bus::Parity::odd ? PARODD : 0);
    wanted.c_ispeed = wanted.c_ospeed = serial.baud;
    wanted.c_cc[VMIN] = 1;  // so that "no data" is EAGAIN, and 0 means hung up

    // The call succeeds even if the driver ignores part of it, so read the result back.
    termios2 actual{};
    if (ioctl(descriptor, TCSETS2, &wanted) != 0 || ioctl(descriptor, TCGETS2, &actual) != 0) {
        throw Error("port_failed", "can't set the port to {}: {}", describe(serial),
                    system_error_text());
    }
    const tcflag_t format = CSIZE | CSTOPB | (is_pseudo_terminal(descriptor) ? 0 : PARENB | PARODD);
    if ((actual.c_cflag & format) != (wanted.c_cflag & format)) {
        throw Error("port_failed", "the port refuses the format {}; use another adapter or format",
                    serial.format());
    }
    if (std::abs(static_cast<int>(actual.c_ospeed) - serial.baud) * 50 > serial.baud) {
        throw Error("port_failed", "the port runs at {} baud when asked for {}", actual.c_ospeed,
                    serial.baud);
    }
}

void ask_low_latency(int descriptor) {
    serial_struct port{};
    if (ioctl(descriptor, TIOCGSERIAL, &port) == 0) {
        port.flags |= ASYNC_LOW_LATENCY;
        ioctl(descriptor, TIOCSSERIAL, &port);
    }
}

void enable_rs485(int descriptor, bool inverted, const bus::Settings& settings) {
    serial_rs485 wanted{};
    ioctl(descriptor, TIOCGRS485, &wanted);
    wanted.flags &= SER_RS485_TERMINATE_BUS;  // that is the board's own business
    const unsigned essential =
        SER_RS485_ENABLED | (inverted ? SER_RS485_RTS_AFTER_SEND : SER_RS485_RTS_ON_SEND);
    wanted.flags |= essential | (settings.echo ? SER_RS485_RX_DURING_TX : 0);
    wanted.delay_rts_before_send = settings.lead / 1ms;
    wanted.delay_rts_after_send = settings.lag / 1ms;
    // The kernel drops what the UART doesn't support, so read the result back.
    serial_rs485 actual = wanted;
    if (ioctl(descriptor, TIOCSRS485, &actual) != 0 ||
        ioctl(descriptor, TIOCGRS485, &actual) != 0) {
        throw Error("port_failed",
                    "the port has no kernel RS485 mode ({}); try \"direction: auto\", or rts",
                    system_error_text());
    }
    if ((actual.flags & essential) != essential ||
        actual.delay_rts_before_send != wanted.delay_rts_before_send ||
        actual.delay_rts_after_send != wanted.delay_rts_after_send) {
        throw Error("port_failed",
                    "the port's RS485 mode can't take this polarity or these delays; try "
                    "\"direction: rts\"");
    }
}

void set_rts(int descriptor, bool high) {
    const int line = TIOCM_RTS;
    if (ioctl(descriptor, high ? TIOCMBIS : TIOCMBIC, &line) != 0) {
        throw Error("port_failed", "can't set the port's RTS line ({}); try \"direction: auto\"",
                    system_error_text());
    }
}

bool transmitter_empty(int descriptor) {
    unsigned status = 0;
    int queued = 0;
    if (ioctl(descriptor, TIOCSERGETLSR, &status) == 0) {
        return (status & TIOCSER_TEMT) != 0;
    }
    return ioctl(descriptor, TIOCOUTQ, &queued) != 0 || queued == 0;
}

}  // namespace signbus::ports
