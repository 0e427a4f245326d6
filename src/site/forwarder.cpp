#include "signbus/site/forwarder.hpp"

#include <algorithm>

#include "signbus/base/log.hpp"
#include "signbus/modbus/rtu.hpp"

namespace signbus::site {
namespace {

struct Route {
    std::string bus;
    int address = 0;
    /// Address 0 is not always a broadcast. On a modbus-tcp:// bus, a device may have that address.
    bool broadcast = false;

    bus::Address to() const { return {modbus::address_space, address}; }
};

/// Gives the displays that act on a request.
std::vector<Display*> displays_on(const Site& site, const Route& route) {
    const bool all = route.broadcast;
    std::vector<Display*> displays;
    for (int address = all ? 1 : route.address; address <= (all ? 255 : route.address); ++address) {
        Display* display = site.display_at(route.bus, {modbus::address_space, address});
        // A broadcast goes out with the bus's own serial settings.
        if (display != nullptr && (!all || display->updater().serial().baud ==
                                               site.bus(route.bus).config().settings.serial.baud)) {
            displays.push_back(display);
        }
    }
    return displays;
}

/// Finds a display of another protocol that would take the request for one of its own commands.
const Display* display_that_would_misread(const Site& site, const Route& route, int function) {
    for (const auto& family : drivers::families()) {
        if (std::ranges::count(family->modbus_functions, function) > 0) {
            return site.display_at(route.bus, {family->address_space, route.address});
        }
    }
    return nullptr;
}

/// Gives the devices with points that act on a request.
std::vector<Device*> devices_on(const Site& site, const Route& route) {
    const bool all = route.broadcast;
    std::vector<Device*> devices;
    for (int address = all ? 1 : route.address; address <= (all ? 255 : route.address); ++address) {
        if (Device* device = site.device_at(route.bus, {modbus::address_space, address})) {
            devices.push_back(device);
        }
    }
    return devices;
}

Route find_route(const Site& site, int unit) {
    if (const Display* display = site.display_for_unit(unit)) {
        return {display->config().bus, display->config().address};
    }
    if (const Device* device = site.device_for_unit(unit)) {
        return {device->config().bus, device->config().address};
    }
    return {site.forwarding().default_bus, unit, unit == modbus::broadcast_address};
}

Bytes reply_for(ByteView pdu, const bus::Result& result) {
    switch (result.outcome) {
        case bus::Outcome::replied: {
            const auto reply = modbus::pdu_of(result.reply);
            return {reply.begin(), reply.end()};
        }
        case bus::Outcome::sent: {
            const auto reply =
                pdu.first(std::min(pdu.size(), modbus::reply_size(pdu).value_or(pdu.size())));
            return {reply.begin(), reply.end()};
        }
        case bus::Outcome::bus_down: return modbus::exception_reply(pdu[0], modbus::no_path);
        case bus::Outcome::queue_full: return modbus::exception_reply(pdu[0], modbus::device_busy);
        case bus::Outcome::unsafe_frame:
            return modbus::exception_reply(pdu[0], modbus::illegal_value);
        default: return modbus::exception_reply(pdu[0], modbus::no_response);
    }
}

}  // namespace

std::optional<std::string> Forwarder::check_malformed(int unit, ByteView pdu,
                                                      const std::string& cause) const {
    const auto route = find_route(site_, unit);
    NamedBus* line = site_.find_bus(route.bus);
    if (line == nullptr) {
        return cause;
    }
    if (line->bus().is_lenient(route.to())) {
        return std::nullopt;
    }
    auto advice = cause + R"(; if the device needs it so, set "lenient: true")";
    line->bus().note_refusal(modbus::rtu_relay(route.address, pdu), advice);
    return advice;
}

void Forwarder::forward(int unit, const Bytes& pdu, Done done) {
    const auto refuse = [&](modbus::Exception code, std::string_view cause) {
        log::warning("refused function {} to unit {}: {}", pdu[0], unit, cause);
        done(modbus::exception_reply(pdu[0], code));
    };
    const auto route = find_route(site_, unit);
    NamedBus* line = site_.find_bus(route.bus);
    if (line == nullptr) {
        refuse(modbus::no_path, "no display or device has that unit, and there is no default_bus");
        return;
    }
    if (route.broadcast && modbus::repeated_bytes(pdu[0]) == 0 &&
        !line->config().settings.lenient) {
        refuse(modbus::illegal_function,
               R"(only plain writes are broadcast, unless the bus has "lenient: true")");
        return;
    }
    if (const Display* display = display_that_would_misread(site_, route, pdu[0])) {
        refuse(modbus::illegal_function,
               fmt::format("display {} would take it for a command of its own",
                           quote(display->name())));
        return;
    }
    // The lookup also settles the displays, so that the revision counts every change so far.
    const auto displays = displays_on(site_, route);
    if (route.broadcast && std::ranges::any_of(displays, [](const Display* one) {
            return one->config().family->harmed_by_address_zero;
        })) {
        refuse(modbus::no_path, "a broadcast could re-address a display on that bus");
        return;
    }
    // This lifetime ends when the bus destroys the request's callback.
    const auto pending = std::make_shared<Lifetime>();
    for (Device* device : devices_on(site_, route)) {
        if (!modbus::only_reads(pdu)) {
            device->poller().expect_write(pending->observe());
        } else if (const auto reply =
                       route.broadcast ? std::nullopt : device->poller().recall(pdu)) {
            done(*reply);
            return;
        }
    }
    // The callback finds the displays by address again, because a reload may replace them before
    // the exchange ends.
    const auto finished = [&site = site_, pdu, route, revision = site_.revision(), pending,
                           done = std::move(done)](const bus::Result& result) {
        if (!modbus::only_reads(pdu) && bus::may_have_arrived(result.outcome)) {
            for (Device* device : devices_on(site, route)) {
                device->poller().written(pdu);
            }
        }
        done(reply_for(pdu, result));
        for (Display* display : displays_on(site, route)) {
            display->forwarded(pdu, result, revision);
        }
    };
    auto request =
        route.broadcast ? modbus::rtu_broadcast(pdu) : modbus::rtu_relay(route.address, pdu);
    request.needs_fresh_reply = modbus::only_reads(pdu);
    if (const auto refusal =
            line->bus().submit({client_, std::move(request), bus::Urgency::content, finished})) {
        if (refusal != bus::Outcome::bus_down) {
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
