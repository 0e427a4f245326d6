#pragma once

#include <map>
#include <memory>
#include <set>

#include "signbus/base/async/lifetime.hpp"
#include "signbus/bus/device_state.hpp"

namespace signbus::bus {

/// The devices that a bus knows: those with a station, and any other address that it has spoken to.
class DeviceTable {
public:
    DeviceState& attach(Address address, Station& station, const DeviceSettings& settings,
                        Health health);
    void detach(Address address);
    /// Gives every station's device this health, and tells the station.
    void reset_all(Health health);
    /// A scan visits many addresses; this keeps only those that a late reply may still come from.
    void forget_scanned(TimePoint now);
    bool reserve(Address address, Lifetime::Observer holder);

    /// Adds the address if it is new.
    DeviceState& operator[](Address address) { return devices_[address]; }
    /// Null if it is unknown.
    const DeviceState* find(Address address) const;
    auto begin() { return devices_.begin(); }
    auto end() { return devices_.end(); }
    auto begin() const { return devices_.begin(); }
    auto end() const { return devices_.end(); }

    /// The silence that devices need before a frame for this one, or for all if it is null.
    Duration gap_before(const DeviceState* device) const;
    /// The first trigger in the bytes, of any device that was ever attached; empty if none.
    std::string_view trigger_in(std::string_view bytes) const;
    /// Whose a frame is that came from `address` after a request sent at `start`, and doesn't fit
    /// it.
    Exchange::Sender sender(const Request& request, int address, ByteView frame,
                            TimePoint start) const;
    /// Until when a late reply may come from any.
    TimePoint held_until() const;
    /// Whether some station has had content or a poll due since before then.
    bool has_work_since(TimePoint time) const;

private:
    std::map<Address, DeviceState> devices_;
    /// How many devices need each silence between all frames.
    std::map<Duration, int> line_gaps_;
    /// None starts with another.
    std::set<std::string, std::less<>> triggers_;
    std::map<Address, Lifetime::Observer> reserved_;
};

}  // namespace signbus::bus
