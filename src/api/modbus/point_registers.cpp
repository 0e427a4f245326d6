#include "point_registers.hpp"

#include <bit>
#include <cmath>

namespace signbus::api {
namespace {

// What stands for no value.
constexpr std::uint32_t no_integer = 0x8000'0000;
constexpr std::uint32_t no_real = 0x7FC0'0000;

std::optional<double> value_in_slot(const site::Site& site, int slot) {
    const auto [device, point, index] = site.point_in_slot(slot);
    const auto reading = device != nullptr ? device->reading(point) : points::Reading{};
    return reading.values.empty() ? std::nullopt : std::optional(reading.values[index]);
}

/// An unsigned counter keeps all its 32 bits.
std::uint32_t as_integer(std::optional<double> value) {
    return value && *value > INT32_MIN && *value <= UINT32_MAX
               ? static_cast<std::uint32_t>(std::llround(*value))
               : no_integer;
}

}  // namespace

std::optional<std::uint16_t> read_point_register(const site::Site& site, int address,
                                                 WordOrder order) {
    if (table::device_status.contains(address)) {
        const auto* device = site.device_in_slot(address - table::device_status.first);
        const bool online = device != nullptr && device->health() == bus::Health::online;
        return (online ? 1 : 0) | (online && !device->problem().empty() ? 4 : 0);
    }
    if (table::point_valid.contains(address)) {
        return value_in_slot(site, address - table::point_valid.first) ? 1 : 0;
    }
    const bool real = table::point_real.contains(address);
    if (!real && !table::point_integer.contains(address)) {
        return std::nullopt;
    }
    const auto value = value_in_slot(
        site, (address - (real ? table::point_real : table::point_integer).first) / 2);
    const auto both =
        real ? (value ? std::bit_cast<std::uint32_t>(static_cast<float>(*value)) : no_real)
             : as_integer(value);
    const bool high = (address % 2 == 0) == (order == WordOrder::high_first);
    return low_word(high ? both >> 16U : both);
}

}  // namespace signbus::api
