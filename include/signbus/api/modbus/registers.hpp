#pragma once

#include "signbus/api/modbus/settings.hpp"
#include "signbus/site/site.hpp"

/// The gateway's own register map, as docs/reference/register-map.md describes it.
namespace signbus::api {

namespace table {
constexpr int slots = site::max_slot + 1;
constexpr modbus::Range system{0, 100};
constexpr modbus::Range zone_free{1000, slots};
constexpr modbus::Range zone_mode{1500, slots};
constexpr modbus::Range zone_state{2000, slots};
constexpr modbus::Range zone_capacity{2500, slots};
constexpr modbus::Range number{3000, slots};
constexpr modbus::Range status{4000, slots};
constexpr modbus::Range source{4500, slots};
constexpr modbus::Range zone_occupied{5000, slots};
constexpr modbus::Range zone_available{5500, slots};
constexpr modbus::Range zone_flags{6000, slots};
constexpr modbus::Range zone_warnings{6500, slots};
/// Two for each zone: a sequence number, and the change that goes with it.
constexpr modbus::Range zone_adjust{7000, slots * 2};
constexpr modbus::Range on_stop{8000, slots};
constexpr modbus::Range claim_ttl{8500, slots};
constexpr modbus::Range device_status{9000, slots};
constexpr int point_slots = points::max_slot + 1;
// Two for each value, and then one.
constexpr modbus::Range point_integer{60000, point_slots * 2};
constexpr modbus::Range point_real{62000, point_slots * 2};
constexpr modbus::Range point_valid{64000, point_slots};
constexpr int block_size = 100;
constexpr modbus::Range blocks{10000, slots* block_size};
}  // namespace table

/// Every register that this site uses: `name`, `address`, `count`, `type`, `access`, `description`.
Task<List> list_tags(Fiber& fiber, const site::Site& site);

/// Who writes to the map.
struct MapClient {
    site::Owner owner;
    /// Tells apart clients that have one name.
    std::uint64_t connection = 0;
};

class RegisterMemory;

/// There is one for all clients, since the pieces of a value may come by several connections.
class RegisterMap {
public:
    /// `settings` must outlive it.
    RegisterMap(site::Site& site, const MapSettings& settings);
    ~RegisterMap();

    /// The reply to a well-formed request. A write applies whole or not at all.
    Bytes answer(ByteView request, const MapClient& client);

private:
    Bytes carry_out(ByteView request, const MapClient& client);

    std::unique_ptr<RegisterMemory> memory_;
};

}  // namespace signbus::api
