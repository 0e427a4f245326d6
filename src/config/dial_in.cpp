#include <algorithm>

#include "reading.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_registration = 128;

Bytes read_registration(const Value& value) {
    const Value* digits = value.members().size() == 1 ? value.find("hex") : nullptr;
    const auto text = bytes_of(value.text());
    auto bytes = digits != nullptr ? read_hex(*digits) : Bytes(text.begin(), text.end());
    if (bytes.empty() || bytes.size() > max_registration) {
        throw Error(Reason::bad_value,
                    R"(must be text or {{hex: "AA 01"}}, of 1 to {} bytes, not {})",
                    max_registration, describe(value));
    }
    return bytes;
}

void check_sharing(Fields& fields, const bus::PortConfig& port, const site::BusConfig& other) {
    const ByteView ours = port.registration;
    const ByteView theirs = other.port.registration;
    const auto common = std::min(ours.size(), theirs.size());
    if (port.host != other.port.host) {
        if (overlaps({port.host, port.tcp_port}, {other.port.host, other.port.tcp_port})) {
            fields.reject("port", fmt::format("it overlaps {} of bus {}; write both the same way",
                                              other.port.name, quote(other.name)));
        }
    } else if (common == 0) {
        fields.reject("port", fmt::format("bus {} listens there too, so each needs a registration",
                                          quote(other.name)));
    } else if (same(ours.first(common), theirs.first(common))) {
        fields.reject("registration",
                      fmt::format("it can't be told from that of bus {}, since one starts with the "
                                  "whole of the other",
                                  quote(other.name)));
    }
}

}  // namespace

bool overlaps(const net::Endpoint& one, const net::Endpoint& other) {
    const auto covers = [](const std::string& wide, const std::string& host) {
        return wide == host || wide == "::" ||
               (wide == "0.0.0.0" && host.find(':') == std::string::npos);
    };
    return one.port == other.port && (covers(one.host, other.host) || covers(other.host, one.host));
}

void read_dial_in(Fields& fields, bus::PortConfig& port,
                  const std::vector<site::BusConfig>& earlier) {
    if (port.kind != bus::PortConfig::Kind::listen) {
        for (const auto* key : {"allow", "registration"}) {
            if (fields.has(key) && !port.name.empty()) {
                fields.reject(
                    key, fmt::format("{} has an effect only on a listen:// port; remove it", key));
            }
        }
        return;
    }
    port.allow = fields.read("allow", read_networks).value_or(port.allow);
    port.registration = fields.read("registration", read_registration).value_or(Bytes{});
    if (const Value* allow = fields.find("allow"); allow != nullptr && *allow == Value(List{})) {
        fields.reject("allow", "allow is empty, so no converter could dial in");
    } else if (allow == nullptr && !net::is_loopback(port.host)) {
        fields.reject("port",
                      fmt::format("anyone who can reach {} could pose as the converter; add "
                                  "\"allow: [192.0.2.0/24]\" with its networks. To open it on "
                                  "purpose, write \"allow: [0.0.0.0/0]\" and a registration",
                                  port.name));
    }
    for (const auto& other : earlier) {
        if (other.port.kind == port.kind && other.port.tcp_port == port.tcp_port) {
            check_sharing(fields, port, other);
        }
    }
}

}  // namespace signbus::config
