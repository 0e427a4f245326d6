// What a hook and an entry of mqtt.zones have in common: their rules, and what these mean for
// zones.
#include <algorithm>

#include "reading.hpp"

namespace signbus::config {
namespace {

constexpr std::size_t max_rules = 256;

void check_bay_zone(Fields& fields, const site::ZoneConfig& zone) {
    if (zone.reset || !zone.source.counters.empty() || !zone.adjust_slots.empty()) {
        fields.reject(
            "zone",
            fmt::format(
                "zone {} would count its bays, so it can't have counters, adjust_slots or a reset",
                quote(zone.name)));
    } else if (zone.capacity > site::max_reported_bays) {
        fields.reject(
            "zone",
            fmt::format(
                "a zone may have at most {} bays; split zone {}, and add the parts with a sum",
                site::max_reported_bays, quote(zone.name)));
    }
}

/// Reports a mistake if the zone can't take this rule. Otherwise it tells the zone of the sender.
void connect_to_zone(Fields& fields, const api::MessageRule& rule, const std::string& sender,
                     site::ZoneConfig& zone) {
    auto& senders = zone.senders;
    const bool is_bay = std::holds_alternative<api::BayFields>(rule.fields);
    const bool only_closes = std::holds_alternative<api::OnlyClosed>(rule.fields);
    if (!only_closes && !zone.sum.empty()) {
        fields.reject("zone",
                      fmt::format("zone {} is a sum; give counts to its parts", quote(zone.name)));
    } else if (!only_closes && zone.source.is_live()) {
        fields.reject("zone",
                      fmt::format("zone {} takes its count from its source", quote(zone.name)));
    } else if (!only_closes && (is_bay ? senders.gives_counts : senders.reports_bays)) {
        fields.reject(
            "zone",
            fmt::format("zone {} can't take both bays, and counts or cars; make it two zones",
                        quote(zone.name)));
    } else if (is_bay) {
        check_bay_zone(fields, zone);
        if (zone.stale_after == 0s) {
            fields.warn(
                "zone",
                fmt::format(
                    "zone {} has no stale_after, so a bay sensor that dies would not be noticed",
                    quote(zone.name)));
        }
    } else if (std::holds_alternative<api::CountFields>(rule.fields) && zone.stale_after == 0s &&
               zone.source.counters.empty()) {
        // Hours without a car do not show a fault, so only a zone of whole counts needs
        // stale_after.
        fields.warn("zone", fmt::format("zone {} has no stale_after, so it would keep its last "
                                        "count for ever if {} fell silent",
                                        quote(zone.name), sender));
    }
    if (std::ranges::count(senders.names, sender) == 0) {
        // The zone's problems name the first sender, which should be one that gives the count.
        const bool is_first = !only_closes && !senders.gives_counts && !senders.reports_bays;
        senders.names.insert(is_first ? senders.names.begin() : senders.names.end(), sender);
    }
    const auto* total = std::get_if<api::TotalFields>(&rule.fields);
    if (total != nullptr && !senders.total_rules.insert(total->id).second) {
        fields.reject("total_field",
                      fmt::format("zone {} has this total already", quote(zone.name)));
    }
    senders.reports_cars |= rule.counts_cars();
    senders.reports_bays |= is_bay;
    senders.gives_counts |= !is_bay && !only_closes;
    senders.may_close |= !rule.closed.empty();
}

void add_rule(Fields& fields, api::Feed& feed, FeedKind kind, Config& config,
              const NameIndex& zones) {
    const auto& rule = feed.rules.emplace_back(read_message_rule(fields, feed.sender, kind));
    if (const auto place =
            rule.zone.empty() ? std::nullopt : zones.find(fields, "zone", rule.zone)) {
        connect_to_zone(fields, rule, feed.sender, config.site.zones[*place]);
    }
}

}  // namespace

void read_feed_rules(Fields& fields, api::Feed& feed, FeedKind kind, Config& config,
                     const NameIndex& zones) {
    UniqueValues used;
    for (const auto& item : fields.list("zones", max_rules)) {
        auto keys = fields.nested(item, "zones");
        add_rule(keys, feed, kind, config, zones);
        const auto& rule = feed.rules.back();
        if (!std::holds_alternative<api::TotalFields>(rule.fields)) {
            used.claim(keys, "zone", "zone " + quote(rule.zone), feed.name);
        }
        if (rule.counts_cars() != feed.rules.front().counts_cars()) {
            keys.reject("zone",
                        fmt::format("one {0} takes either counts or cars; make it two of them",
                                    kind == FeedKind::hook ? "hook" : "entry"));
        }
        keys.finish();
    }
    if (feed.rules.empty()) {
        add_rule(fields, feed, kind, config, zones);
    }
}

void mark_sibling_totals(std::span<api::Feed> feeds) {
    std::map<std::pair<std::string, std::string>, std::vector<api::MessageRule*>> groups;
    for (auto& feed : feeds) {
        for (auto& rule : feed.rules) {
            if (std::holds_alternative<api::TotalFields>(rule.fields) && !rule.optional) {
                groups[{feed.name, rule.zone}].push_back(&rule);
            }
        }
    }
    for (const auto& [key, rules] : groups) {
        for (auto* rule : rules) {
            std::get<api::TotalFields>(rule->fields).has_siblings =
                std::ranges::count(rules, rule->when, &api::MessageRule::when) > 1;
        }
    }
}

}  // namespace signbus::config
