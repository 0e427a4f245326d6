#pragma once

#include <array>
#include <cstdint>
#include <string>
#include <vector>

namespace signbus::net {

enum class Access { none, read, write };

/// An IPv4 or IPv6 network.
class Network {
public:
    /// Reads "192.0.2.0/24", "2001:db8::/32" or a single address. Throws Error.
    static Network parse(std::string_view text);

    bool contains(const Network& other) const;
    bool operator==(const Network&) const = default;

private:
    std::array<std::uint8_t, 16> bytes_{};
    bool is_v6_ = false;
    int prefix_ = 0;
};

struct AccessLists {
    /// This is true if the config gives either list, even an empty list. Otherwise everyone may
    /// write.
    bool restricted = false;
    std::vector<Network> allow;
    std::vector<Network> allow_read;

    Access access_of(const std::string& address) const;
    bool operator==(const AccessLists&) const = default;
};

bool is_loopback(const std::string& address);

}  // namespace signbus::net
