#include "other_port_users.hpp"

#include <algorithm>
#include <filesystem>
#include <fstream>
#include <iterator>
#include <mutex>

#include <poll.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::ports {
namespace {

namespace fs = std::filesystem;

/// Returns an empty list if the file can't be read.
std::vector<std::string> words_in(const fs::path& file) {
    std::ifstream stream(file);
    return {std::istream_iterator<std::string>(stream), {}};
}

/// A process may end at any moment, so errors only shorten the list.
std::vector<fs::path> entries_of(const fs::path& folder) {
    std::vector<fs::path> entries;
    std::error_code error;
    for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
         entry.increment(error)) {
        entries.push_back(entry->path());
    }
    return entries;
}

/// Tells whether the process has the device open. The owner of a pseudo-terminal's master often
/// holds the slave too, and does not count.
bool holds(const fs::path& process, const fs::path& device) {
    bool found = false;
    std::error_code ignored;
    for (const auto& descriptor : entries_of(process / "fd")) {
        const auto target = fs::read_symlink(descriptor, ignored);
        found |= target == device;
        if (target.filename() == "ptmx") {
            const auto facts = words_in(process / "fdinfo" / descriptor.filename());
            const std::array<std::string, 2> index{"tty-index:", device.filename()};
            if (!std::ranges::search(facts, index).empty()) {
                return false;
            }
        }
    }
    return found;
}

fs::path device_at(const std::string& path) {
    std::error_code ignored;
    return fs::canonical(path, ignored);
}

}  // namespace

bool is_shared(std::optional<Terminal>& terminal, const std::string& path) {
    if (!terminal || terminal->is_pseudo()) {
        return !name_other_user(path).empty();
    }
    // The kernel forgets a terminal's window size at its last close. Unlike /proc, that is open to
    // any user, in any sandbox.
    winsize before{};
    ioctl(terminal->get(), TIOCGWINSZ, &before);
    winsize marked = before;
    marked.ws_xpixel = 485;
    ioctl(terminal->get(), TIOCSWINSZ, &marked);
    const int again = terminal.emplace(path).get();
    winsize after{};
    ioctl(again, TIOCGWINSZ, &after);
    ioctl(again, TIOCSWINSZ, &before);
    return after.ws_xpixel == marked.ws_xpixel;
}

std::string name_other_user(const std::string& path) {
    const auto device = device_at(path);
    if (device.empty()) {
        return "";
    }
    const auto getty = fmt::format("serial-getty@{}.service", device.filename().string());
    std::error_code ignored;
    if (fs::is_symlink("/run/systemd/units/invocation:" + getty, ignored)) {
        return fmt::format("a login prompt ({})", getty);
    }
    // Each port has its own thread. If many threads searched /proc at once, they would take the
    // processor from the event loop.
    static std::mutex one_at_a_time;
    const std::lock_guard lock(one_at_a_time);
    for (const auto& process : entries_of("/proc")) {
        const auto pid = process.filename().string();
        if (pid.find_first_not_of("0123456789") == std::string::npos &&
            pid != std::to_string(getpid()) && holds(process, device)) {
            const auto name = words_in(process / "comm");
            return fmt::format("{} (pid {})", printable(join({name.begin(), name.end()}, " ")),
                               pid);
        }
    }
    return "";
}

std::string describe_console(const std::string& path) {
    const auto consoles = words_in("/sys/class/tty/console/active");
    if (std::ranges::count(consoles, device_at(path).filename().string()) == 0) {
        return "";
    }
    return fmt::format(
        "{} is the kernel's console, so its messages go out on the line; take its \"console=\" off "
        "the kernel's command line, and reboot",
        path);
}

CloseWatch::CloseWatch(const std::string& path) : events_(inotify_init1(IN_CLOEXEC)) {
    inotify_add_watch(events_.get(), path.c_str(), IN_CLOSE);
}

bool CloseWatch::has_fired() const {
    pollfd input{events_.get(), POLLIN};
    return poll(&input, 1, 0) > 0;
}

}  // namespace signbus::ports
