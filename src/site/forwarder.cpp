#include "signbus/site/forwarder.hpp"

#include <algorithm>

#include "signbus/modbus/rtu.hpp"

namespace signbus::site {
namespace {

struct Route {
    std::string bus;
    int address = 0;
    /// The displays that will act on the request.
    std::vector<const Display*> displays;
};

std::optional<Route> find_route(const Site& site, int unit) {
    if (const Display* display = site.display_for_unit(unit)) {
        return Route{display->config().bus, display->config().address, {display}};
    }
    Route route{site.forwarding().default_bus, unit};
    if (route.bus.empty()) {
        return std::nullopt;
    }
    const bool broadcast = unit == modbus::broadcast_address;
    for (const auto& display : site.displays()) {
        const auto& config = display->config();
        if ((broadcast || config.address == unit) && config.bus == route.bus &&
            config.family->address_space == modbus::address_space) {
            if (broadcast && config.family->fears_address_zero) {
                return std::nullopt;
            }
            route.displays.push_back(display.get());
        }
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
    if (!route) {
        done(modbus::exception_reply(pdu[0], modbus::no_path));
        return;
    }
    // By name, since a display may be gone by the time the exchange ends.
    std::vector<std::pair<std::string, std::uint64_t>> revisions;
    revisions.reserve(route->displays.size());
    for (const Display* display : route->displays) {
        revisions.emplace_back(display->name(), display->revision());
    }
    const auto finished = [&site = site_, pdu, revisions,
                           done = std::move(done)](const bus::Result& result) {
        done(reply_for(pdu, result));
        for (const auto& [name, revision] : revisions) {
            if (Display* display = site.find_display(name)) {
                display->forwarded(pdu, result, revision);
            }
        }
    };
    auto request =
        broadcast ? modbus::rtu_broadcast(pdu) : modbus::rtu_request(route->address, pdu);
    if (const auto refusal =
            site_.bus(route->bus)
                .bus()
                .submit({client_, std::move(request), bus::Urgency::content, finished})) {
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
