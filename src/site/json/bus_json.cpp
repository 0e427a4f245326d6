#include "signbus/site/json/bus_json.hpp"

namespace signbus::site {

Object with_status(Object members, const BusStatus& status) {
    members.push_back({"state", bus::name(status.state)});
    return with_problem(std::move(members), status.problem);
}

Value bus_json(const NamedBus& line, TimePoint now) {
    const auto& serial = line.config().settings.serial;
    return with_status({{"name", line.name()},
                        {"port", line.config().port.name},
                        {"baud", serial.baud},
                        {"format", serial.format()},
                        {"queued", line.bus().queued()},
                        {"counters", line.bus().counters().describe(now)}},
                       line.status());
}

}  // namespace signbus::site
