#include "signbus/ports/serial/terminal.hpp"

#include <cerrno>
#include <csignal>
#include <ctime>
#include <filesystem>
#include <thread>

#include <asm/termbits.h>
#include <fcntl.h>
#include <linux/serial.h>
#include <sys/file.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "signbus/base/error.hpp"
#include "signbus/base/file.hpp"

namespace signbus::ports {
namespace {

/// Closing waits this long for the end of a frame that is still being sent.
constexpr Duration drain_limit = 200ms;

/// The kernel's devices.txt gives majors 136 to 143 to Unix98 pseudo-terminals.
bool is_pseudo_device(dev_t device) { return major(device) >= 136 && major(device) <= 143; }

/// The kernel's close() waits up to 30 s for a transmitter to empty, and keeps the port from being
/// opened meanwhile. Only root may shorten that, but a signal ends it.
void close_promptly(Descriptor descriptor) {
    struct sigaction wake{};
    wake.sa_handler = [](int) {};
    sigaction(SIGRTMIN, &wake, nullptr);
    sigevent event{};
    event.sigev_notify = SIGEV_THREAD_ID;
    event.sigev_signo = SIGRTMIN;
    event._sigev_un._tid = gettid();
    constexpr timespec pause{.tv_nsec = Duration(50ms).count()};
    constexpr itimerspec again_and_again{pause, pause};
    timer_t timer{};
    if (timer_create(CLOCK_MONOTONIC, &event, &timer) == 0) {
        timer_settime(timer, 0, &again_and_again, nullptr);
        descriptor = Descriptor();
        timer_delete(timer);
    }
}

std::string advise_on_access(const std::string& path) {
    constexpr gid_t tty_group = 5;
    struct stat status{};
    if (stat(path.c_str(), &status) == 0 && status.st_gid == tty_group &&
        !is_pseudo_device(status.st_rdev)) {
        return fmt::format(
            R"(a login prompt has taken it from the dialout group; once that is disabled, reboot or run "sudo udevadm trigger --action=add {}")",
            path);
    }
    return "add the user to the dialout group";
}

Error refusal_to_open(const std::string& path, int cause) {
    if (cause == ENOENT) {
        return {Reason::port_missing, "{} does not exist; is the adapter plugged in?", path};
    }
    if (cause == EACCES) {
        return {Reason::port_forbidden, "no permission to open {}; {}", path,
                advise_on_access(path)};
    }
    if (cause == EPERM) {
        return {Reason::port_forbidden, "{} is not among the devices that {}", path,
                in_sandbox() ? "the service's sandbox allows; if its driver has only just been "
                               "loaded, restart the service"
                             : "this process may use; a container needs device_cgroup_rules"};
    }
    if (cause == EBUSY) {
        return {Reason::port_in_use, "{} is in use: another program has locked it", path};
    }
    return {Reason::port_failed, "can't open {}: {}", path, std::generic_category().message(cause)};
}

}  // namespace

Terminal::Terminal(const std::string& path)
    : descriptor_(::open(path.c_str(), O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    if (!descriptor_) {
        throw refusal_to_open(path, errno);
    }
    if (flock(get(), LOCK_EX | LOCK_NB) != 0) {
        throw refusal_to_open(path, EBUSY);
    }
    struct stat status{};
    if (isatty(get()) == 0 || fstat(get(), &status) != 0) {
        throw Error(Reason::port_failed, "{} is not a serial port", path);
    }
    device_ = status.st_rdev;
    pseudo_ = is_pseudo_device(device_);
    // TIOCEXCL also keeps out programs that ignore locks. A pseudo-terminal does not get the flag,
    // because the flag would stay set there if the daemon were killed.
    if (!pseudo_) {
        ioctl(get(), TIOCEXCL);
    }
    ioctl(get(), TCFLSH, TCIOFLUSH);
}

Terminal::~Terminal() {
    for (Duration waited{}; waited < drain_limit && unsent() > 0; waited += 10ms) {
        std::this_thread::sleep_for(10ms);
    }
    discard_unsent();
    // The exclusive flag lasts while any program has the device open, and it would keep this daemon
    // out too.
    ioctl(get(), TIOCNXCL);
    close_promptly(std::move(descriptor_));
}

std::string Terminal::driver() const {
    std::error_code ignored;
    const auto link =
        fmt::format("/sys/dev/char/{}:{}/device/driver", major(device_), minor(device_));
    return std::filesystem::read_symlink(link, ignored).filename();
}

int Terminal::unsent() const {
    int size = 0;
    return ioctl(get(), TIOCOUTQ, &size) == 0 ? size : 0;
}

void Terminal::discard_unsent() const {
    // On a pseudo-terminal, a flush also drops bytes that were sent but are not yet read. So it is
    // done only when needed.
    if (unsent() > 0) {
        ioctl(get(), TCFLSH, TCOFLUSH);
    }
}

bool Terminal::transmitter_empty() const {
    unsigned status = 0;
    return ioctl(get(), TIOCSERGETLSR, &status) == 0 ? (status & TIOCSER_TEMT) != 0 : unsent() == 0;
}

void Terminal::ask_low_latency() const {
    serial_struct port{};
    if (ioctl(get(), TIOCGSERIAL, &port) == 0) {
        port.flags |= ASYNC_LOW_LATENCY;
        ioctl(get(), TIOCSSERIAL, &port);
    }
}

}  // namespace signbus::ports
