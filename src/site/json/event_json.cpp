#include "signbus/site/json/event_json.hpp"

#include <algorithm>

#include "signbus/site/json/bus_json.hpp"
#include "signbus/site/json/device_json.hpp"
#include "signbus/site/json/storage_json.hpp"
#include "signbus/site/json/zone_json.hpp"

namespace signbus::site {
namespace {

Object members_of(const ContentEvent& event) {
    return {{"content", content::to_value(*event.content)},
            {"priority", event.priority},
            {"source", name(event.source)}};
}

Object members_of(const DeliveryEvent& event) {
    return with_problem({{"delivery", name(event.delivery)}}, event.problem);
}

Object members_of(const HealthEvent& event) {
    return with_problem({{"health", bus::name(event.health)}}, event.problem);
}

Object members_of(const FaultEvent& event) { return {{"fault", or_null(event.fault)}}; }

Object members_of(const KeyEvent& event) {
    const auto& [key, pressed, row, column, code] = event.key;
    return {{"key", key}, {"pressed", pressed}, {"row", row}, {"column", column}, {"code", code}};
}

Object members_of(const DisplayStatusEvent& event) {
    return with_problem({{"source", name(event.source)}}, event.problem);
}

Object members_of(const ZoneEvent& event) {
    return zone_members(*event.config, event.status, event.age);
}

Object members_of(const BusEvent& event) { return with_status({}, event.status); }

Object members_of(const DeviceEvent& event) { return with_status({}, event.status); }

Object members_of(const PointEvent& event) {
    return with_problem({{"point", event.status.name}, {"value", value_json(event.status)}},
                        event.status.problem);
}

Object members_of(const StorageEvent& event) { return storage_json(event.status); }

Object members_of(const ReloadEvent& event) {
    return {{"buses", event.buses}, {"displays", event.displays}, {"zones", event.zones}};
}

Object members_of(const TraceEvent& event) {
    return {{"direction", event.sent ? "tx" : "rx"},
            {"start_us", event.start.time_since_epoch() / 1us},
            {"gap_ms", event.gap ? Value(to_milliseconds(*event.gap)) : Value()},
            {"hex", hex(event.bytes)},
            {"modbus", event.is_modbus},
            {"meaning", event.meaning}};
}

}  // namespace

Value event_json(const Event& event) {
    Object members{{"type", event.type()}, {"time", iso_time(event.time())}};
    if (const auto& subject = event.subject(); subject.kind != Subject::Kind::gateway) {
        members.push_back({std::string(kind_name(subject.kind)), subject.name});
    }
    auto details = std::visit([](const auto& one) { return members_of(one); }, event.details());
    std::ranges::move(details, std::back_inserter(members));
    return members;
}

std::string_view kind_name(Subject::Kind kind) {
    switch (kind) {
        case Subject::Kind::bus: return "bus";
        case Subject::Kind::display: return "display";
        case Subject::Kind::device: return "device";
        case Subject::Kind::zone: return "zone";
        case Subject::Kind::gateway: break;
    }
    return "gateway";
}

}  // namespace signbus::site
