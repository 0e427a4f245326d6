#include "signbus/bus/secrets.hpp"

#include <algorithm>

namespace signbus::bus {
namespace {

constexpr std::uint8_t mask_byte = '*';

}  // namespace

Bytes masked(ByteView bytes, std::size_t from) {
    const auto open = bytes.first(std::min(from, bytes.size()));
    Bytes result(open.begin(), open.end());
    result.resize(bytes.size(), mask_byte);
    return result;
}

Bytes without_secret(const Request& request, ByteView frame) {
    return masked(frame, request.secret_from.value_or(frame.size()));
}

void Secrets::note_sent(const Request& request) {
    if (request.secret_from) {
        const auto secret = ByteView(request.frame).subspan(*request.secret_from);
        sent_[request.to].assign(secret.begin(), secret.end());
    }
}

void Secrets::mask_copies(Bytes& reply) const {
    for (const auto& [address, secret] : sent_) {
        if (const auto copy = std::ranges::search(reply, secret); !copy.empty()) {
            std::fill(copy.begin(), reply.end(), mask_byte);
        }
    }
}

}  // namespace signbus::bus
