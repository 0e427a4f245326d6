#include "signbus/site/forwarder.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::site {
namespace {

struct Route {
    std::string bus;
    int address = 0;
};

/// The displays that act on a request.
std::vector<Display*> audience(const Site& site, const Route& route) {
    const bool all = route.address == modbus::broadcast_address;
    std::vector<Display*> displays;
    for (int address = all ? 1 : route.address; address <= (all ? 255 : route.address); ++address) {
        if (Display* display = site.display_at(route.bus, {modbus::address_space, address})) {
            displays.push_back(display);
        }
    }
    return displays;
}

std::optional<Route> find_route(const Site& site, int unit) {
    if (const Display* display = site.display_for_unit(unit)) {
        return Route{display->config().bus, display->config().address};
    }
    Route route{site.forwarding().default_bus, unit};
    const auto fears_it = [](const Display* one) {
        return one->config().family->fears_address_zero;
    };
    if (unit == modbus::broadcast_address && std::ranges::any_of(audience(site, route), fears_it)) {
        return std::nullopt;
    }
    return route;
}

Bytes reply_for(ByteView pdu, const bus::Result& result) {
    switch (result.outcome) {
        case bus::Outcome::replied: {
            const auto reply = modbus::pdu_of(result.reply);
            return {reply.begin(), reply.end()};
        }
        case bus::Outcome::sent:
            return {pdu.begin(),
                    pdu.begin() + 1 + static_cast<int>(modbus::repeated_bytes(pdu[0]))};
        case bus::Outcome::bus_down: return modbus::exception_reply(pdu[0], modbus::no_path);
        case bus::Outcome::queue_full: return modbus::exception_reply(pdu[0], modbus::device_busy);
        case bus::Outcome::hazardous: return modbus::exception_reply(pdu[0], modbus::illegal_value);
        default: return modbus::exception_reply(pdu[0], modbus::no_response);
    }
}

}  // namespace

void Forwarder::forward(int unit, const Bytes& pdu, Done done) {
    const bool broadcast = unit == modbus::broadcast_address;
    if (broadcast && modbus::repeated_bytes(pdu[0]) == 0) {  // only plain writes can be broadcast
        done(modbus::exception_reply(pdu[0], modbus::illegal_function));
        return;
    }
    const auto route = find_route(site_, unit);
    NamedBus* line = route ? site_.find_bus(route->bus) : nullptr;
    if (line == nullptr) {
        done(modbus::exception_reply(pdu[0], modbus::no_path));
        return;
    }
    audience(site_, *route);  // so that the revision counts every change so far
    // By address, since a reload may put another display there before the exchange ends.
    const auto finished = [&site = site_, pdu, route = *route, revision = site_.revision(),
                           done = std::move(done)](const bus::Result& result) {
        done(reply_for(pdu, result));
        for (Display* display : audience(site, route)) {
            display->forwarded(pdu, result, revision);
        }
    };
    auto request =
        broadcast ? modbus::rtu_broadcast(pdu) : modbus::rtu_request(route->address, pdu);
    if (const auto refusal =
            line->bus().submit({client_, std::move(request), bus::Urgency::content, finished})) {
        if (refusal == bus::Outcome::hazardous) {
            log::warning("refused a request for unit {}: {}", unit, bus::explain(*refusal));
        }
        finished({.outcome = *refusal});
    }
}

void Forwarder::drop_waiting() {
    for (const auto& line : site_.buses()) {
        line->bus().cancel(client_);
    }
}

bool Forwarder::on_the_line() const {
    return std::ranges::any_of(site_.buses(),
                               [&](const auto& line) { return line->bus().is_serving(client_); });
}

}  // namespace signbus::site
