#pragma once

#include "signbus/api/modbus/settings.hpp"
#include "signbus/site/site.hpp"

/// The gateway's own register map, as docs/reference/register-map.md describes it.
namespace signbus::api {

/// Every register that this site uses: `name`, `address`, `count`, `type`, `access`, `description`.
Task<List> list_tags(Fiber& fiber, const site::Site& site);

/// Who writes to the map.
struct MapClient {
    site::Owner owner;
    /// Tells apart clients that have one name.
    std::uint64_t connection = 0;
};

class RegisterMemory;

/// One map serves all clients, since the pieces of a value may come by several connections.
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
