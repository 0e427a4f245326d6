#pragma once

#include "signbus/site/site.hpp"

/// The gateway's own register map, as docs/register-map.md describes it.
namespace signbus::api {

enum class WordOrder { high_first, low_first };

struct MapSettings {
    WordOrder word_order = WordOrder::high_first;
    bool operator==(const MapSettings&) const = default;
};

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
constexpr int block_size = 100;
constexpr modbus::Range blocks{10000, slots* block_size};
}  // namespace table

/// Every register that this site uses: `name`, `address`, `count`, `type`, `access`, `description`.
Task<List> list_tags(Fiber& fiber, const site::Site& site);

/// The map as one client sees it.
class RegisterMap {
public:
    /// `connection` tells apart clients that have one name.
    RegisterMap(site::Site& site, MapSettings settings, const std::string& client,
                std::uint64_t connection)
        : site_(site),
          settings_(settings),
          owner_{client, site::Owner::Way::modbus},
          connection_(connection) {}

    /// The reply to a well-formed request. A write applies whole or not at all.
    Bytes answer(ByteView request) const;

private:
    Bytes carry_out(ByteView request) const;
    Words read(modbus::Range range) const;
    void write(int first, const Words& values) const;
    /// Tells the displays and zones that a write was for why it was refused, or that it wasn't.
    void note_outcome(ByteView request, const std::string& refusal) const;

    site::Site& site_;
    MapSettings settings_;
    site::Owner owner_;
    std::uint64_t connection_;
};

}  // namespace signbus::api
