#include "signbus/net/access.hpp"

#include <algorithm>
#include <charconv>

#include <arpa/inet.h>

#include "signbus/base/error.hpp"
#include "signbus/base/text.hpp"

namespace signbus::net {

Network Network::parse(std::string_view text) {
    const auto parts = split(trim(text), '/');
    const auto address =
        parts.front().substr(0, parts.front().find('%'));  // an IPv6 scope doesn't matter
    Network network;
    network.is_v6_ = address.find(':') != std::string::npos;
    const int bits = network.is_v6_ ? 128 : 32;
    network.prefix_ = bits;
    const std::string_view digits = parts.back();
    const auto [end, error] = parts.size() == 2
                                  ? std::from_chars(digits.begin(), digits.end(), network.prefix_)
                                  : std::from_chars_result{digits.end()};
    if (parts.size() > 2 || error != std::errc() || end != digits.end() || network.prefix_ < 0 ||
        network.prefix_ > bits ||
        inet_pton(network.is_v6_ ? AF_INET6 : AF_INET, address.c_str(), network.bytes_.data()) !=
            1) {
        throw Error(
            Reason::bad_value,
            "must hold addresses or networks such as 192.0.2.0/24 or \"2001:db8::/32\", not {}",
            quote(text));
    }
    return network;
}

bool Network::contains(const Network& other) const {
    for (int bit = 0; bit < prefix_; ++bit) {
        if (((bytes_.at(bit / 8) ^ other.bytes_.at(bit / 8)) & (0x80 >> (bit % 8))) != 0) {
            return false;
        }
    }
    return is_v6_ == other.is_v6_ && prefix_ <= other.prefix_;
}

Access AccessLists::access_of(const std::string& address) const {
    const auto client = Network::parse(address);
    const auto lists = [&](const std::vector<Network>& networks) {
        return std::ranges::any_of(
            networks, [&](const Network& network) { return network.contains(client); });
    };
    if (!restricted || lists(allow)) {
        return Access::write;
    }
    return lists(allow_read) ? Access::read : Access::none;
}

bool is_loopback(const std::string& address) {
    return AccessLists{true, {Network::parse("127.0.0.0/8"), Network::parse("::1")}}.access_of(
               address) == Access::write;
}

}  // namespace signbus::net
