#pragma once

#include "signbus/site/config.hpp"
#include "signbus/site/events.hpp"

namespace signbus::site {

using PortFactory = std::function<std::unique_ptr<bus::Port>(const BusConfig&, bus::PortListener&)>;

/// A bus as the site knows it: by name, and telling operators how it fares.
class NamedBus {
public:
    NamedBus(Clock& clock, Events& events, BusConfig config, const PortFactory& open);

    const std::string& name() const { return config_.name; }
    const BusConfig& config() const { return config_; }
    bus::Bus& bus() { return bus_; }
    const bus::Bus& bus() const { return bus_; }
    /// As `bus.list` gives it.
    Value describe() const;

private:
    void report();

    const Clock& clock_;
    Events& events_;
    BusConfig config_;
    bus::Bus bus_;
};

}  // namespace signbus::site
