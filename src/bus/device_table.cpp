#include "signbus/bus/device_table.hpp"

#include <algorithm>

namespace signbus::bus {

DeviceState& DeviceTable::attach(Address address, Station& station, const DeviceSettings& settings,
                                 Health health) {
    DeviceState& device = devices_[address];
    if (settings.may_owe_replies && device.counters.frames == 0) {
        device.owed.assume_unknown();
    }
    device.station = &station;
    device.settings = settings;
    device.removed_by_reload = false;
    device.mismatch.reset();
    device.reset(health);
    ++line_gaps_[settings.line_gap];
    triggers_.insert(settings.triggers.begin(), settings.triggers.end());
    return device;
}

void DeviceTable::detach(Address address) {
    DeviceState& device = devices_.at(address);
    if (--line_gaps_[device.settings.line_gap] == 0) {
        line_gaps_.erase(device.settings.line_gap);
    }
    device.station = nullptr;
    device.settings = {};
    device.removed_by_reload = true;
}

void DeviceTable::reset_all(Health health) {
    for (auto& [address, device] : devices_) {
        device.reset(device.station != nullptr ? health : Health::unknown);
        if (device.station != nullptr) {
            device.station->reachability_changed();
        }
    }
}

void DeviceTable::forget_scanned(TimePoint now) {
    std::erase_if(devices_, [&](const auto& entry) {
        const DeviceState& device = entry.second;
        return device.station == nullptr && !device.removed_by_reload &&
               device.counters.frames == 0 && device.held_until < now;
    });
}

bool DeviceTable::reserve(Address address, const Lifetime::Observer& holder) {
    std::erase_if(reserved_, [](const auto& entry) { return !entry.second.alive(); });
    return reserved_.try_emplace(address, holder).second;
}

const DeviceState* DeviceTable::find(Address address) const {
    const auto found = devices_.find(address);
    return found == devices_.end() ? nullptr : &found->second;
}

Duration DeviceTable::gap_before(const DeviceState* device) const {
    auto gap = line_gaps_.empty() ? Duration{} : line_gaps_.rbegin()->first;
    if (device != nullptr) {
        return std::max(gap, device->settings.gap);
    }
    for (const auto& [address, one] : devices_) {
        gap = std::max(gap, one.settings.gap);
    }
    return gap;
}

std::string_view DeviceTable::trigger_in(std::string_view bytes) const {
    for (; !bytes.empty() && !triggers_.empty(); bytes.remove_prefix(1)) {
        if (const auto after = triggers_.upper_bound(bytes);
            after != triggers_.begin() && bytes.starts_with(*std::prev(after))) {
            return *std::prev(after);
        }
    }
    return {};
}

Exchange::Sender DeviceTable::sender(const Request& request, int address, ByteView frame,
                                     TimePoint start) const {
    using Sender = Exchange::Sender;
    const DeviceState* device = find({request.to.space, address});
    if (address == request.to.number) {
        const bool late = device->owes_reply && request.matcher(device->held_frame, frame).found();
        return late ? Sender::late : Sender::addressee;
    }
    if (device != nullptr && (device->station != nullptr || device->counters.replies > 0)) {
        return device->owes_reply ? Sender::late : Sender::other_device;
    }
    // The address is unknown, but some devices answer with an address that is not their own.
    const bool other_is_due = std::ranges::any_of(devices_, [&](const auto& other) {
        return other.first != request.to && other.second.owes_reply &&
               other.second.held_until > start;
    });
    return other_is_due ? Sender::late : Sender::addressee;
}

TimePoint DeviceTable::held_until() const {
    TimePoint until{};
    for (const auto& [address, device] : devices_) {
        until = std::max(until, device.held_until);
    }
    return until;
}

bool DeviceTable::has_work_since(TimePoint time) const {
    return std::ranges::any_of(devices_, [&](const auto& entry) {
        const Station* station = entry.second.station;
        return station != nullptr &&
               std::min(station->due_times().content, station->due_times().poll) < time;
    });
}

}  // namespace signbus::bus
