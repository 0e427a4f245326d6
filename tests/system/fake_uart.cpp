// Preloaded into the daemon, this gives a pseudo-terminal the controls of a real UART, and stands
// in for libgpiod. It logs each use to standard error.
#include <cstdarg>
#include <cstdio>
#include <cstdlib>

#include <asm/ioctls.h>
#include <dlfcn.h>
#include <linux/serial.h>

namespace {

serial_rs485 rs485{};
int gpio_handle = 0;

int note(const char* what, unsigned first, unsigned second = 0, unsigned third = 0) {
    static_cast<void>(std::fprintf(stderr, "uart: %s %u %u %u\n", what, first, second, third));
    return 0;
}

}  // namespace

extern "C" {

int ioctl(int descriptor, unsigned long request, ...) {
    std::va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);
    switch (request) {
        case TIOCGRS485: *static_cast<serial_rs485*>(argument) = rs485; return 0;
        case TIOCSRS485:
            rs485 = *static_cast<serial_rs485*>(argument);
            rs485.delay_rts_after_send *= std::getenv("UART_WITHOUT_DELAYS") == nullptr ? 1 : 0;
            return note("rs485", rs485.flags, rs485.delay_rts_before_send,
                        rs485.delay_rts_after_send);
        case TIOCGSERIAL: return 0;
        case TIOCSSERIAL: return note("serial", static_cast<serial_struct*>(argument)->flags);
        case TIOCMBIS:
        case TIOCMBIC:
            return note("level", request == TIOCMBIS ? 1 : 0, *static_cast<unsigned*>(argument));
        default:
            return reinterpret_cast<int (*)(int, unsigned long, void*)>(dlsym(RTLD_NEXT, "ioctl"))(
                descriptor, request, argument);
    }
}

void* gpiod_chip_open_lookup(const char* /*name*/) { return &gpio_handle; }
void gpiod_chip_close(void* /*chip*/) {}
void* gpiod_chip_get_line(void* chip, unsigned line) {
    gpio_handle = static_cast<int>(line);
    return chip;
}
int gpiod_line_request_output(void* /*line*/, const char* /*consumer*/, int level) {
    return note("request", level);
}
int gpiod_line_set_value(void* /*line*/, int level) { return note("level", level, gpio_handle); }
}
