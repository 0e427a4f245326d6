#include "signbus/net/session.hpp"

#include "signbus/base/log.hpp"

namespace signbus::net {

void Peer::guard(const std::function<void()>& work) {
    try {
        work();
    } catch (const std::exception& error) {
        log::error("internal error while serving {}: {}", name(), error.what());
        drop("the gateway failed it");
    }
}

}  // namespace signbus::net
