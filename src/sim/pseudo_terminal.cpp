#include "signbus/sim/pseudo_terminal.hpp"

#include <array>
#include <filesystem>

#include <asm/termbits.h>
#include <fcntl.h>
#include <sys/ioctl.h>

namespace signbus::sim {

namespace fs = std::filesystem;

PseudoTerminal::PseudoTerminal(net::Loop& loop, std::string path, Line& line)
    : path_(std::move(path)),
      line_(line),
      master_(posix_openpt(O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC)) {
    if (!master_ || grantpt(master_.get()) != 0 || unlockpt(master_.get()) != 0) {
        throw Error(Reason::port_failed, "can't make a pseudo-terminal: {}", system_error_text());
    }
    const std::string device = ptsname(master_.get());
    slave_ = Descriptor(::open(device.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC));
    // Until a master sets it up, the terminal must not echo the line's bytes back.
    termios2 settings{};
    ioctl(slave_.get(), TCGETS2, &settings);
    settings.c_lflag &= ~ECHO;
    ioctl(slave_.get(), TCSETS2, &settings);

    std::error_code error;
    if (fs::read_symlink(path_, error).string().starts_with("/dev/pts/")) {
        fs::remove(path_, error);
    }
    fs::create_directories(fs::path(path_).parent_path(), error);
    fs::create_symlink(device, path_, error);
    if (error) {
        throw Error(
            Reason::port_failed,
            "can't put a simulated port at {}: {}; give the bus a port such as /tmp/signbus/ramp",
            path_, error.message());
    }
    line_.output = [this](ByteView bytes) {
        static_cast<void>(!::write(master_.get(), bytes.data(), bytes.size()));
    };
    watch_.emplace(loop, master_.get());
    read();
}

PseudoTerminal::~PseudoTerminal() {
    line_.output = nullptr;
    ::unlink(path_.c_str());
}

void PseudoTerminal::read() {
    std::array<std::uint8_t, 4096> buffer;
    if (const auto size = ::read(master_.get(), buffer.data(), buffer.size()); size > 0) {
        termios2 settings{};
        ioctl(master_.get(), TCGETS2, &settings);
        line_.receive(ByteView(buffer).first(size),
                      std::max(300, static_cast<int>(settings.c_ospeed)));
    }
    watch_->when_readable([this] { read(); });
}

}  // namespace signbus::sim
