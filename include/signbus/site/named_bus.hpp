#pragma once

#include "signbus/site/config.hpp"
#include "signbus/site/events.hpp"

namespace signbus::site {

using PortFactory = std::function<std::unique_ptr<bus::Port>(const BusConfig&, bus::PortListener&)>;

/// A bus with its name and config. It tells the log and the subscribers when its state changes.
class NamedBus {
public:
    /// The frames on the bus are published to `traffic`.
    NamedBus(TimeSlicer& slicer, Events& events, Events& traffic, BusConfig config,
             const PortFactory& open);
    ~NamedBus();

    /// Runs a long task, such as a scan, in the line's spare time. The task runs for as long as the
    /// returned link is kept. Throws Error if another task is running.
    std::shared_ptr<bus::Link> examine(const std::function<Task<Value>(bus::Link&)>& start,
                                       Reply done);

    const std::string& name() const { return config_.name; }
    const BusConfig& config() const { return config_; }
    bus::Bus& bus() { return bus_; }
    const bus::Bus& bus() const { return bus_; }
    BusStatus status() const;

private:
    Subject subject() const { return {Subject::Kind::bus, name()}; }
    void report();
    void publish(const bus::Traffic& traffic);

    TimeSlicer& slicer_;
    Clock& clock_;
    Events& events_;
    Events& traffic_;
    BusConfig config_;
    bus::Bus bus_;
    std::weak_ptr<bus::Link> examination_;
    std::string_view last_cause_;
    TimePoint last_traffic_ = never;
};

}  // namespace signbus::site
