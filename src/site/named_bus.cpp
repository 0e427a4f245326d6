#include "signbus/site/named_bus.hpp"

#include <utility>

#include "signbus/base/log.hpp"
#include "signbus/modbus/describe.hpp"

namespace signbus::site {

NamedBus::NamedBus(TimeSlicer& slicer, Events& events, Events& traffic, BusConfig config,
                   const PortFactory& open)
    : slicer_(slicer),
      clock_(slicer.clock()),
      events_(events),
      traffic_(traffic),
      config_(std::move(config)),
      bus_(
          clock_, config_.settings,
          [&](bus::PortListener& listener) { return open(config_, listener); },
          [this] { report(); }) {
    bus_.on_traffic = std::bind_front(&NamedBus::publish, this);
    bus_.on_notice = [this](bus::Address address, const std::string& remark) {
        log::warning("bus {}, address {}: {}", quote(name()), address.number, remark);
    };
}

NamedBus::~NamedBus() {
    if (const auto link = examination_.lock()) {
        link->interrupt(Error(Reason::interrupted, "the bus was reconfigured meanwhile"));
    }
}

std::shared_ptr<bus::Link> NamedBus::examine(const std::function<Task<Value>(bus::Link&)>& start,
                                             Reply done) {
    if (const auto other = examination_.lock(); other && other->running()) {
        throw Error(Reason::queue_full, "a scan or diagnosis of bus {} is running already",
                    quote(name()));
    }
    auto link = std::make_shared<bus::Link>(slicer_, bus_, bus::Urgency::diagnostic);
    link->run(start(*link), std::move(done));
    examination_ = link;
    return link;
}

void NamedBus::publish(const bus::Traffic& traffic) {
    const auto before =
        traffic.bytes.empty() ? last_traffic_ : std::exchange(last_traffic_, traffic.end);
    if (!traffic_.has_listeners()) {
        return;
    }
    const auto* result = traffic.result;
    const bool sent = traffic.request != nullptr && result == nullptr;
    const bool is_modbus = traffic.request != nullptr &&
                           traffic.request->to.space == modbus::address_space &&
                           modbus::crc_ok(traffic.bytes);
    std::string meaning = "stray bytes";
    if (result != nullptr && !result->ok()) {
        meaning = signbus::name(bus::reason_for(result->outcome));
    } else if (is_modbus) {
        meaning = modbus::describe_frame(traffic.bytes, sent);
    } else if (traffic.request != nullptr) {
        meaning = fmt::format(
            "{} {} {}", sent ? "to" : "from", traffic.request->to.number,
            quote(text_of(traffic.bytes.first(std::min<std::size_t>(traffic.bytes.size(), 24)))));
    }
    if (traffic.masked) {
        meaning += "; bytes that may hold a password are shown as 2A";
    }
    traffic_.publish(
        subject(),
        TraceEvent{.sent = sent,
                   .start = clock_.wall() + (traffic.start - clock_.now()),
                   .gap = before == never ? std::nullopt : std::optional(traffic.start - before),
                   .bytes = {traffic.bytes.begin(), traffic.bytes.end()},
                   .is_modbus = is_modbus,
                   .meaning = std::move(meaning)});
}

void NamedBus::report() {
    const auto now = status();
    // An unplugged adapter first fails and is then missing. That is logged only once.
    const auto before = std::exchange(last_cause_, bus_.problem_cause());
    if (!now.problem) {
        log::info("bus {} is up on {}", quote(name()), config_.port.name);
    } else if (before != "port_failed" || last_cause_ != "port_missing") {
        log::warning("bus {} is {}: {}", quote(name()), bus::name(now.state),
                     now.problem.message());
    }
    events_.publish(subject(), BusEvent{now});
}

BusStatus NamedBus::status() const {
    return {bus_.state(), bus_.problem().about(Subject::Kind::bus, name())};
}

}  // namespace signbus::site
