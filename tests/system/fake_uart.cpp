// Preloaded into the daemon, this gives a pseudo-terminal the controls and the faults of a real
// UART, and stands in for libgpiod 1 and 2. It logs each use to standard error.
#include <cstdarg>
#include <cstdio>
#include <cstdlib>
#include <string_view>

#include <asm/ioctls.h>
#include <asm/termbits.h>
#include <dlfcn.h>
#include <linux/serial.h>
#include <unistd.h>

namespace {

bool has(std::string_view trait) {
    const char* traits = std::getenv("UART");
    return traits != nullptr && std::string_view(traits).find(trait) != std::string_view::npos;
}

/// A fault lasts for as long as the file that this variable names exists.
bool suffers(const char* variable) {
    const char* path = std::getenv(variable);
    return path != nullptr && access(path, F_OK) == 0;
}

int note(const char* what, unsigned first, unsigned second = 0, unsigned third = 0) {
    static_cast<void>(std::fprintf(stderr, "uart: %s %u %u %u\n", what, first, second, third));
    return 0;
}

serial_rs485 rs485{.flags = has("rs485-on") ? SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND : 0U};
int gpio_handle = 0;

int set_rs485(const serial_rs485& wanted) {
    rs485 = wanted;
    rs485.delay_rts_after_send *= has("no-delays") ? 0 : 1;
    if (has("one-polarity") && (rs485.flags & SER_RS485_ENABLED) != 0) {
        rs485.flags = SER_RS485_ENABLED | SER_RS485_RTS_ON_SEND;
    }
    return note("rs485", rs485.flags, rs485.delay_rts_before_send, rs485.delay_rts_after_send);
}

}  // namespace

extern "C" {

int ioctl(int descriptor, unsigned long request, ...) {
    std::va_list arguments;
    va_start(arguments, request);
    void* argument = va_arg(arguments, void*);
    va_end(arguments);
    while (request == TCGETS2 && suffers("UART_HANGS")) {
        usleep(10'000);
    }
    if (request == TCSETS2 && has("16550") && static_cast<termios2*>(argument)->c_ospeed > 115200) {
        return 0;
    }
    switch (request) {
        case TIOCGRS485: *static_cast<serial_rs485*>(argument) = rs485; return 0;
        case TIOCSRS485: return set_rs485(*static_cast<serial_rs485*>(argument));
        case TIOCGSERIAL:
            *static_cast<serial_struct*>(argument) = {
                .type = has("16550") ? PORT_16550A : 0, .port = 0x3F8, .baud_base = 115200};
            return 0;
        case TIOCSSERIAL: return note("serial", static_cast<serial_struct*>(argument)->flags);
        case TIOCOUTQ: *static_cast<int*>(argument) = suffers("UART_STUCK") ? 100 : 0; return 0;
        case TIOCMBIS:
        case TIOCMBIC:
            return (rs485.flags & SER_RS485_ENABLED) != 0
                       ? 0
                       : note("level", request == TIOCMBIS ? 1 : 0,
                              *static_cast<unsigned*>(argument));
        default:
            return reinterpret_cast<int (*)(int, unsigned long, void*)>(dlsym(RTLD_NEXT, "ioctl"))(
                descriptor, request, argument);
    }
}

void gpiod_chip_close(void* /*chip*/) {}

void* gpiod_chip_open_lookup(const char* /*name*/) { return &gpio_handle; }
void* gpiod_chip_get_line(void* chip, unsigned line) {
    gpio_handle = static_cast<int>(line);
    return chip;
}
int gpiod_line_request_output(void* /*line*/, const char* /*consumer*/, int level) {
    return note("request", level);
}
int gpiod_line_set_value(void* /*line*/, int level) { return note("level", level, gpio_handle); }

void* gpiod_chip_open(const char* /*path*/) { return &gpio_handle; }
void* gpiod_chip_get_info(void* /*chip*/) { return nullptr; }
void* gpiod_chip_request_lines(void* chip, void* /*asker*/, void* /*lines*/) { return chip; }
void gpiod_line_request_release(void* /*request*/) {}
int gpiod_line_request_set_value(void* /*request*/, unsigned line, int level) {
    return note("level", level, line);
}
}
