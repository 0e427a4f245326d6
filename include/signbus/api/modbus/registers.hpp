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
constexpr modbus::Range number{3000, slots};
constexpr modbus::Range status{4000, slots};
constexpr int block_size = 100;
constexpr modbus::Range blocks{10000, slots* block_size};
}  // namespace table

class RegisterMap {
public:
    RegisterMap(site::Site& site, MapSettings settings) : site_(site), settings_(settings) {}

    /// The reply to a well-formed request. A write applies whole or not at all.
    Bytes answer(ByteView request, const std::string& client) const;

private:
    Words read(modbus::Range range) const;
    void write(int first, const Words& values, const std::string& client) const;

    site::Site& site_;
    MapSettings settings_;
};

}  // namespace signbus::api
