#include "dial_in_listener.hpp"

#include <algorithm>
#include <map>

#include <unistd.h>

#include "signbus/base/error.hpp"
#include "signbus/base/log.hpp"

namespace signbus::ports {
namespace {

constexpr std::size_t max_waiting = 64;
constexpr Duration time_to_register = 10s;

std::string describe_registration(ByteView heard) {
    return heard.empty() ? "it sent no registration"
                         : fmt::format(
                               "it sent {}, which is not the registration of a bus that "
                               "allows its address",
                               describe_bytes(heard));
}

}  // namespace

std::shared_ptr<DialInListener> DialInListener::at(net::Loop& loop, const net::Endpoint& address) {
    static std::map<std::string, std::weak_ptr<DialInListener>> all;
    std::erase_if(all, [](const auto& one) { return one.second.expired(); });
    auto listener = all[address.text()].lock();
    if (!listener) {
        all[address.text()] = listener = std::make_shared<DialInListener>(loop, address);
    }
    return listener;
}

DialInListener::DialInListener(net::Loop& loop, net::Endpoint address)
    : loop_(loop),
      address_(std::move(address)),
      socket_(net::listen_on(address_)),
      watch_(loop, socket_.get()) {
    log::info("converters may dial in at {}", address_.text());
    pause_.set_after(0s);
}

void DialInListener::accept() {
    auto caller = net::accept_from(socket_.get());
    if (!caller.socket && errno != EAGAIN) {
        // The usual cause is a lack of descriptors. The caller stays in the kernel's queue.
        pause_.set_after(100ms);
        return;
    }
    watch_.when_readable([this] { accept(); });
    if (caller.socket) {
        waiting_.emplace_back(std::move(caller), loop_.now() + time_to_register);
        expiry_.set_by(waiting_.back().until);
        identify_caller(std::prev(waiting_.end()));
    }
    if (waiting_.size() > max_waiting) {
        refuse(waiting_.begin(), "too many callers have yet to register");
    }
}

void DialInListener::read(CallerIterator waiting) {
    std::array<std::uint8_t, 256> buffer;
    const auto size = ::read(waiting->caller.socket.get(), buffer.data(), buffer.size());
    if (size == 0 || (size < 0 && errno != EAGAIN && errno != EINTR)) {
        refuse(waiting, describe_registration(waiting->heard));
        return;
    }
    append(waiting->heard, ByteView(buffer).first(std::max<ssize_t>(size, 0)));
    identify_caller(waiting);
}

void DialInListener::identify_caller(CallerIterator waiting) {
    const ByteView heard = waiting->heard;
    bool allowed = false;
    bool may_match = false;
    for (const Route* route : routes_) {
        if (route->access.access_of(waiting->caller.address) == net::Access::none) {
            continue;
        }
        allowed = true;
        const ByteView wanted = route->registration;
        const auto common = std::min(heard.size(), wanted.size());
        if (!same(heard.first(common), wanted.first(common))) {
            continue;
        }
        if (common == wanted.size()) {
            waiting->watch.reset();
            auto caller = std::move(waiting->caller);
            waiting_.erase(waiting);
            route->connect(std::move(caller));
            return;
        }
        may_match = true;
    }
    if (!may_match) {
        refuse(waiting, allowed ? describe_registration(heard) : "its address is not in \"allow\"");
        return;
    }
    if (!waiting->watch) {
        waiting->watch.emplace(loop_, waiting->caller.socket.get());
    }
    waiting->watch->when_readable([this, waiting] { read(waiting); });
}

void DialInListener::refuse(CallerIterator waiting, const std::string& cause) {
    last_refusal_ = fmt::format("{} was refused: {}", waiting->caller.address, cause);
    log::warning("a caller at {} from {}", address_.text(), last_refusal_);
    waiting_.erase(waiting);
}

void DialInListener::expire() {
    while (!waiting_.empty() && waiting_.front().until <= loop_.now()) {
        refuse(waiting_.begin(), describe_registration(waiting_.front().heard));
    }
    expiry_.set(waiting_.empty() ? never : waiting_.front().until);
}

}  // namespace signbus::ports
