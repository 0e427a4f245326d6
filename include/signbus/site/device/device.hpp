#pragma once

#include "signbus/site/context.hpp"
#include "signbus/site/device/device_status.hpp"
#include "signbus/site/device/poller.hpp"

namespace signbus::site {

/// A polled device. It tells the zones, the displays, the log and the subscribers when its points
/// change.
class Device {
public:
    /// The device reads nothing until its poller is attached.
    Device(SiteContext& context, DeviceConfig config, const BusConfig& bus);

    /// Keeps the values of the device that a reload replaces with this device, unless the port or
    /// the address has changed.
    void inherit(const Device& old);

    const std::string& name() const { return config_.name; }
    const DeviceConfig& config() const { return config_; }
    Poller& poller() { return poller_; }
    const Poller& poller() const { return poller_; }
    bus::Health health() const { return poller_.device().health; }
    /// Why the device, or one of its points, can't be read.
    Problem problem() const;
    DeviceStatus status() const { return {health(), problem()}; }
    /// `point` is an index into the points of the config. A reading copies nothing.
    points::Reading reading(int point) const { return poller_.values().reading(point); }
    PointStatus point_status(int point) const;

private:
    Subject subject() const { return {Subject::Kind::device, name()}; }
    void take_changes();
    void announce();

    SiteContext& context_;
    DeviceConfig config_;
    std::string port_;
    Poller poller_;
    /// What subscribers were told last.
    DeviceStatus announced_;
    /// The points that have changed since then.
    std::set<int> unannounced_;
    TimeSlicer::Job announcement_{context_.slicer, TimeSlicer::Job::Kind::site,
                                  [this] { announce(); }};
};

}  // namespace signbus::site
