#include "notify.hpp"

#include <cstdlib>

#include <sys/socket.h>
#include <sys/un.h>

#include "signbus/base/descriptor.hpp"

namespace signbus {
namespace {

/// Returns 0 if the variable is not set or is not a number.
long long number_in_environment(const char* name) {
    const char* text = std::getenv(name);
    return text != nullptr ? std::strtoll(text, nullptr, 10) : 0;
}

}  // namespace

void notify(std::string_view message, IfBusy if_busy) {
    const char* given = std::getenv("NOTIFY_SOCKET");
    const std::string_view path = given != nullptr ? given : "";
    sockaddr_un address{.sun_family = AF_UNIX};
    if (path.empty() || path.size() > sizeof address.sun_path) {
        return;
    }
    path.copy(static_cast<char*>(address.sun_path), path.size());
    if (path.front() == '@') {  // an abstract name
        address.sun_path[0] = '\0';
    }
    const Descriptor sender(socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0));
    TEMP_FAILURE_RETRY(sendto(sender.get(), message.data(), message.size(),
                              MSG_NOSIGNAL | (if_busy == IfBusy::drop ? MSG_DONTWAIT : 0),
                              reinterpret_cast<const sockaddr*>(&address),
                              offsetof(sockaddr_un, sun_path) + path.size()));
}

std::optional<Duration> watchdog_limit() {
    const std::chrono::microseconds limit(number_in_environment("WATCHDOG_USEC"));
    const auto watched = number_in_environment("WATCHDOG_PID");
    if (limit <= 0s || (watched != 0 && watched != getpid())) {
        return std::nullopt;
    }
    return limit;
}

}  // namespace signbus
