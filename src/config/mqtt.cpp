#include <algorithm>

#include "reading.hpp"
#include "signbus/api/inbound/path.hpp"

namespace signbus::config {
namespace {

net::Endpoint read_broker(const Value& value, bool tls) {
    const auto& text = value.text();
    if (text.empty() || text.find("://") != std::string::npos) {
        throw Error(Reason::bad_value, "must be a host, or a host and a port, not {}",
                    signbus::describe(value));
    }
    const auto address = net::has_port(text) ? text : text + (tls ? ":8883" : ":1883");
    return tls ? net::Endpoint::parse_named(address) : net::Endpoint::parse(address);
}

std::string read_topic(const Value& value, bool as_filter) {
    if (!net::is_valid_topic(value.text(), as_filter)) {
        throw Error(Reason::bad_value, "must be an MQTT topic{}, not {}",
                    as_filter ? "" : " without + or #", signbus::describe(value));
    }
    return value.text();
}

std::optional<net::TlsFiles> read_broker_tls(Fields& section, const Config& config) {
    const Value* given = section.find("tls");
    if (given == nullptr || given->get<Object>() == nullptr) {
        return section.flag("tls").value_or(false) ? std::optional(net::TlsFiles{}) : std::nullopt;
    }
    auto fields = section.nested(*given, "tls");
    const auto path = [&](std::string_view key) {
        return fields.read(key, [&](const Value& value) { return read_path(config, value); })
            .value_or("");
    };
    net::TlsFiles files{path("certificate"), path("key"), path("ca")};
    if (fields.has("certificate") || fields.has("key")) {
        fields.require({"certificate", "key"});
    }
    fields.finish();
    section.read("tls", [&](const Value&) { return net::make_client_tls(files); });
    return files;
}

api::Feed read_topic_feed(Fields& fields, Config& config, const NameIndex& zones) {
    const auto topic_at = [&](std::string_view key, bool as_filter) {
        return fields.read(key, [&](const Value& value) { return read_topic(value, as_filter); })
            .value_or("");
    };
    api::Feed feed{.name = topic_at("topic", true),
                   .availability_topic = topic_at("availability_topic", false)};
    feed.sender = "the MQTT topic " + api::quote_path(feed.name);
    fields.require({"topic"});
    read_feed_rules(fields, feed, FeedKind::mqtt, config, zones);
    if (!feed.name.empty() && feed.availability_topic == feed.name) {
        fields.reject("availability_topic", "the availability needs a topic of its own");
    }
    if (feed.name.starts_with("$share/") && std::ranges::count(feed.name, '/') < 2) {
        fields.reject("topic", "a shared topic is written $share/GROUP/TOPIC");
    } else if (feed.name.starts_with("$share/")) {
        fields.warn("topic",
                    "each count on a shared topic reaches only one of the group; give "
                    "this gateway a group of its own");
    }
    fields.finish();
    return feed;
}

}  // namespace

void read_mqtt(Fields& file, Config& config) {
    const Value* section = file.find("mqtt");
    if (section == nullptr) {
        return;
    }
    auto fields = file.nested(*section, "mqtt");
    auto& [broker, settings] = config.mqtt.emplace();
    const bool tls = (broker.tls = read_broker_tls(fields, config)).has_value();
    broker.address =
        fields.read("broker", [tls](const Value& value) { return read_broker(value, tls); })
            .value_or(net::Endpoint{});
    const auto name = fields.read("name", read_name).value_or(host_name());
    broker.client_id = "signbus-" + name;
    settings.prefix =
        fields.read("prefix", [](const Value& value) { return read_topic(value, false); })
            .value_or("signbus/" + percent_encode(name, "/+#"));
    broker.presence_topic = settings.prefix + "/status";
    broker.username = fields.text("username").value_or("");
    broker.password =
        fields.read("password_file", [&](const Value& value) { return read_secret(config, value); })
            .value_or("");
    if (fields.has("password_file")) {
        fields.require({"username"});
    }
    const NameIndex zones("zone", names_of(config.site.zones));
    for (const auto& item : fields.list("zones", 4096)) {
        auto source = fields.nested(item, "zones");
        settings.feeds.push_back(read_topic_feed(source, config, zones));
    }
    mark_sibling_totals(settings.feeds);
    if (const Value* given = fields.find("commands")) {
        auto commands = fields.nested(*given, "commands");
        settings.commandable = read_display_choice(commands, config);
        settings.max_priority =
            commands.integer("max_priority", site::min_priority, site::max_priority)
                .value_or(settings.max_priority);
        commands.finish();
    }
    fields.require({"broker"});
    fields.finish();
}

}  // namespace signbus::config
