// What MQTT's counts and HTTP's hooks have in common.
#include "reading.hpp"

namespace signbus::config {
namespace {

api::TimeOffset read_time_offset(const Value& value) { return api::TimeOffset(read_text(value)); }

}  // namespace

api::CountFields read_count_fields(Fields& fields) {
    api::CountFields count{fields.text("field").value_or(""),
                           fields.text("time_field").value_or(""),
                           fields.read("time_offset", read_time_offset).value_or(api::TimeOffset()),
                           fields.choice("counts", {"free", "occupied"}) == 1};
    if (!count.time_field.empty()) {
        fields.require({"field"});
    }
    if (!count.time_offset.empty()) {
        fields.require({"time_field"});
    }
    return count;
}

void check_source_zone(Fields& fields, const std::string& name, const Config& config,
                       const NameIndex& zones, std::string_view sender) {
    const auto place = name.empty() ? std::nullopt : zones.find(fields, "zone", name);
    if (!place) {
        return;
    }
    const auto& zone = config.site.zones[*place];
    if (!zone.sum.empty()) {
        fields.reject("zone",
                      fmt::format("zone {} is a sum; give counts to its parts", quote(zone.name)));
    } else if (zone.source.is_live()) {
        fields.reject("zone",
                      fmt::format("zone {} takes its count from its source", quote(zone.name)));
    } else if (!sender.empty() && zone.stale_after == 0s && zone.source.counters.empty()) {
        fields.warn("zone", fmt::format("zone {} has no stale_after, so it would keep its last "
                                        "count for ever if {} died",
                                        quote(zone.name), sender));
    }
}

}  // namespace signbus::config
