#pragma once

#include <map>
#include <memory>
#include <set>

#include "signbus/base/async/lifetime.hpp"
#include "signbus/bus/device_state.hpp"

namespace signbus::bus {

/// The devices that a bus knows. These are the devices with a station, and every other address to
/// which the bus has sent a frame.
class DeviceTable {
public:
    DeviceState& attach(Address address, Station& station, const DeviceSettings& settings,
                        Health health);
    void detach(Address address);
    /// Gives every station's device this health, and tells the station.
    void reset_all(Health health);
    /// Removes the addresses that only a scan has used, unless a late reply may still come from
    /// them.
    void forget_scanned(TimePoint now);
    /// Works as Bus::reserve describes.
    bool reserve(Address address, const Lifetime::Observer& holder);

    /// Adds the address if it is new.
    DeviceState& operator[](Address address) { return devices_[address]; }
    /// Returns null if the address is unknown.
    const DeviceState* find(Address address) const;
    auto begin() { return devices_.begin(); }
    auto end() { return devices_.end(); }
    auto begin() const { return devices_.begin(); }
    auto end() const { return devices_.end(); }

    /// Returns the silence that must come before a frame for this device. A null device stands for
    /// a broadcast.
    Duration gap_before(const DeviceState* device) const;
    /// Returns the first trigger that occurs in the bytes, or an empty text. The triggers of every
    /// device that was ever attached count.
    std::string_view trigger_in(std::string_view bytes) const;
    /// Works out who sent a frame that does not fit the request. The frame names `address` as its
    /// sender, and the request was sent at `start`.
    Exchange::Sender sender(const Request& request, int address, ByteView frame,
                            TimePoint start) const;
    /// Returns the time until which a late reply may come from any device.
    TimePoint held_until() const;
    /// Tells whether some station has content or a poll that was due before this time.
    bool has_work_since(TimePoint time) const;

private:
    std::map<Address, DeviceState> devices_;
    /// The number of devices that ask for each value of `line_gap`.
    std::map<Duration, int> line_gaps_;
    /// No trigger may begin with another trigger, because the search relies on that.
    std::set<std::string, std::less<>> triggers_;
    std::map<Address, Lifetime::Observer> reserved_;
};

}  // namespace signbus::bus
