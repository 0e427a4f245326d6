#include "rs485_mode.hpp"

#include <linux/serial.h>
#include <sys/ioctl.h>

#include "signbus/base/error.hpp"

namespace signbus::ports {

void enable_rs485(const Terminal& terminal, bool inverted, const bus::Settings& settings) {
    serial_rs485 before{};
    ioctl(terminal.get(), TIOCGRS485, &before);
    serial_rs485 wanted = before;
    // The termination is a property of the board, so it is kept.
    wanted.flags &= SER_RS485_TERMINATE_BUS;
    const unsigned polarity = inverted ? SER_RS485_RTS_AFTER_SEND : SER_RS485_RTS_ON_SEND;
    wanted.flags |= SER_RS485_ENABLED | polarity | (settings.echo ? SER_RS485_RX_DURING_TX : 0);
    wanted.delay_rts_before_send = settings.delay_before_send / 1ms;
    wanted.delay_rts_after_send = settings.delay_after_send / 1ms;

    // The kernel drops what the UART doesn't support, so read the result back.
    serial_rs485 actual = wanted;
    const bool answered = ioctl(terminal.get(), TIOCSRS485, &actual) == 0 &&
                          ioctl(terminal.get(), TIOCGRS485, &actual) == 0;
    const auto cause = answered ? "" : " (" + system_error_text() + ")";
    std::string refusal;
    if (!answered || (actual.flags & SER_RS485_ENABLED) == 0) {
        refusal = fmt::format(
            R"(the port has no kernel RS485 mode{}; try "direction: auto", or rts)", cause);
    } else if ((actual.flags & polarity) == 0) {
        refusal = fmt::format(
            R"(the port's RS485 mode has only one polarity; set "direction_inverted: {}", or, if )"
            R"(the board needs the other, use "direction: rts")",
            !inverted);
    } else if (actual.delay_rts_before_send != wanted.delay_rts_before_send ||
               actual.delay_rts_after_send != wanted.delay_rts_after_send) {
        refusal = fmt::format(
            R"(the port's RS485 mode can't take these delays; set "delay_before_send: {}ms" and )"
            R"("delay_after_send: {}ms", or use "direction: rts")",
            actual.delay_rts_before_send, actual.delay_rts_after_send);
    } else {
        return;
    }
    ioctl(terminal.get(), TIOCSRS485, &before);
    throw Error(Reason::port_failed, "{}", refusal);
}

bool disable_rs485(const Terminal& terminal) {
    serial_rs485 mode{};
    if (ioctl(terminal.get(), TIOCGRS485, &mode) != 0 || (mode.flags & SER_RS485_ENABLED) == 0) {
        return false;
    }
    mode.flags &= ~SER_RS485_ENABLED;
    if (ioctl(terminal.get(), TIOCSRS485, &mode) != 0) {
        throw Error(Reason::port_failed,
                    R"(the port's RS485 mode can't be turned off ({}); use "direction: auto")",
                    system_error_text());
    }
    return true;
}

}  // namespace signbus::ports
