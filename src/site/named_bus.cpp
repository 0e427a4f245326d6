#include "signbus/site/named_bus.hpp"

#include "signbus/base/log.hpp"

namespace signbus::site {

NamedBus::NamedBus(Clock& clock, Events& events, BusConfig config, const PortFactory& open)
    : clock_(clock),
      events_(events),
      config_(std::move(config)),
      bus_(
          clock, config_.settings,
          [&](bus::PortListener& listener) { return open(config_, listener); },
          [this] { report(); }) {}

void NamedBus::report() {
    const auto problem = bus_.problem();
    if (problem.empty()) {
        log::info("bus {} is up on {}", quote(name()), config_.port);
    } else {
        log::warning("bus {} is {}: {}", quote(name()), bus::name(bus_.state()), problem);
    }
    events_.publish(
        "bus",
        {{"bus", name()}, {"state", bus::name(bus_.state())}, {"problem", or_null(problem)}});
}

Value NamedBus::describe() const {
    const auto& serial = config_.settings.serial;
    return Object{{"name", name()},
                  {"state", bus::name(bus_.state())},
                  {"problem", or_null(bus_.problem())},
                  {"port", config_.port},
                  {"baud", serial.baud},
                  {"format", serial.format()},
                  {"queued", bus_.queued()},
                  {"counters", bus_.counters().describe(clock_.now())}};
}

}  // namespace signbus::site
