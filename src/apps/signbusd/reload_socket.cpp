#include "reload_socket.hpp"

#include <sys/socket.h>
#include <sys/un.h>

#include "service.hpp"
#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus {
namespace {

constexpr std::string_view success = "ok";
constexpr std::size_t longest_answer = 16 * 1024;

/// `call` is bind() or connect().
bool at_path(int (*call)(int, const sockaddr*, socklen_t), const Descriptor& socket,
             const std::string& path) {
    sockaddr_un address{.sun_family = AF_UNIX};
    path.copy(static_cast<char*>(address.sun_path), sizeof address.sun_path - 1);
    return call(socket.get(), reinterpret_cast<const sockaddr*>(&address), sizeof address) == 0;
}

std::string answer_for(const std::exception_ptr& error) {
    try {
        if (error) {
            std::rethrow_exception(error);
        }
        return std::string(success);
    } catch (const std::exception& refusal) {
        return std::string(refusal.what()).substr(0, longest_answer);
    }
}

}  // namespace

ReloadSocket::ReloadSocket(net::Loop& loop, std::function<void(Reply)> reload)
    : reload_(std::move(reload)), next_(loop, [this] { await_client(); }) {
    const auto path = runtime_file("reload");
    if (path.empty()) {
        return;
    }
    unlink(path.c_str());
    listener_ = Descriptor(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_NONBLOCK | SOCK_CLOEXEC, 0));
    if (!at_path(bind, listener_, path) || listen(listener_.get(), 8) != 0) {
        log::warning("systemctl reload won't work, for want of {}: {}", path, system_error_text());
        return;
    }
    watch_.emplace(loop, listener_.get());
    await_client();
}

void ReloadSocket::await_client() {
    if (watch_) {
        watch_->when_readable([this] { serve_client(); });
    }
}

void ReloadSocket::serve_client() {
    client_ = Descriptor(accept4(listener_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC));
    if (!client_) {
        next_.set_after(1s);
        return;
    }
    reload_([this](const Value&, const std::exception_ptr& error) {
        const auto answer = answer_for(error);
        send(client_.get(), answer.data(), answer.size(), MSG_NOSIGNAL);
        client_ = Descriptor();
        await_client();
    });
}

void ReloadSocket::ask() {
    auto path = runtime_file("reload");
    path = path.empty() ? "/run/signbus/reload" : path;
    const Descriptor daemon(socket(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0));
    if (!at_path(connect, daemon, path)) {
        throw Error(Reason::no_daemon, "can't reach the service at {}: {}", path,
                    system_error_text());
    }
    std::string answer(longest_answer, '\0');
    answer.resize(std::max<ssize_t>(0, recv(daemon.get(), answer.data(), answer.size(), 0)));
    if (answer != success) {
        throw Error(Reason::bad_config, "{}", answer.empty() ? "the service has stopped" : answer);
    }
}

}  // namespace signbus
