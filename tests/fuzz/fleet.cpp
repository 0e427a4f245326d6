// What comes from a broker or a browser.
#include "signbus/base/timestamp.hpp"
#include "support/web.hpp"
#include "targets.hpp"

namespace signbus::test::fuzz {

/// The input is a topic, a newline and a payload.
void mqtt(ByteView input) {
    struct : net::Broker {
        bool publish(const net::MqttMessage& message) override {
            require(!find_bad_utf8(message.payload));
            return true;
        }
        void subscribe(const std::string& /*filter*/) override {}
    } broker;
    static const auto yaml =
        one_bus({zhongsheng, zhongsheng}, "", R"(zones: [{name: z, capacity: 9}]
mqtt: {broker: b, prefix: g, commands: {displays: d1}, zones: [{zone: z, topic: a}, {zone: z, topic: b, field: c.0, time_field: t}]})");
    Rig rig(yaml, 0s);
    const api::MqttBridge bridge(*rig.site, rig.config.mqtt->settings, broker);
    const auto text = text_of(input);
    const auto end = std::min(text.find('\n'), text.size());
    broker.on_message({std::string(text.substr(0, end)), std::string(text.substr(end)),
                       input.size() % 2 == 0,
                       static_cast<net::MqttMessage::RetainFlag>(input.size() % 3)});
    broker.on_stored({std::string(text.substr(0, end)), std::string(text.substr(end)), true});
    rig.run(200ms);
    require(!rig.site->display("d2").status().wanted);
}

/// Each line is one letter for a topic, and then a payload. An empty line restarts the gateway.
void feeds(ByteView input) {
    static const std::string yaml =
        R"(zones: [{name: n, capacity: 9, stale_after: 1s}, {name: c, capacity: 9}, {name: b, capacity: 2, stale_after: 1s}, {name: s, sum: [n, c, b]}]
mqtt:
  broker: b
  zones:
    - {topic: n, zone: n, field: n, time_field: t, quality_field: q, unknown: -1, closed: {s: shut}, availability_topic: a}
    - {topic: t, zone: c, car: in, total_field: n, availability_topic: a}
    - {topic: c, zone: c, direction_field: d, key_field: k, time_field: t, optional: true}
    - {topic: b, zone: b, bay_field: id, taken_field: v, unknown: [null], availability_topic: a})";
    Rig rig(yaml, 0s);
    rig.count("c", 5);
    for (const auto& line :
         split(text_of(input.first(std::min<std::size_t>(input.size(), 1024))), '\n')) {
        if (line.empty()) {
            rig.restart(100ms);
            continue;
        }
        api::MqttFeeds(*rig.site, rig.config.mqtt->settings.feeds)
            .receive({line.substr(0, 1), line.substr(1)}, {line.size() % 5 == 0});
        rig.run(300ms);
        for (const auto* zone : rig.site->zones().all()) {
            require((zone->quality() == site::Quality::good) == !zone->problem());
            require(!find_bad_utf8(zone->problem().message()) && zone->record().bays.size() <= 4);
            require(zone->free().value_or(0) >= 0 &&
                    zone->free().value_or(0) <= zone->config().capacity);
        }
        require(!rig.site->state().status().problem);
    }
}

void timestamp(ByteView input) {
    try {
        const auto time = read_timestamp(text_of(input));
        require(time > WallTime(-48h * 3) && time < WallTime(24h * 366 * 127));
    } catch (const Error& error) {
        require(!find_bad_utf8(error.what()));
    }
}

void http(ByteView input) {
    static const auto yaml = one_bus({zhongsheng, guidance, matrix}, "",
                                     http_with_tokens(R"(hooks: [
        {name: n, zone: z, field: "a[id=1].n", time_field: t, time_offset: UTC, when: {s: open}},
        {name: c, zone: z, direction_field: d, key_field: k}])") +
                                         "zones: [{name: z, capacity: 9}]");
    Rig rig(yaml, 0s);
    api::HttpService service(*rig.site, rig.config.http_settings, rig.json_settings);
    FakePeer peer;
    api::HttpSession session(service, peer);
    session.receive(input.first(input.size() / 2));
    rig.run(1ms);
    session.receive(input.subspan(input.size() / 2));
    rig.run(50ms);
    require(peer.output.empty() || peer.output.starts_with("HTTP/1.1 "));
    require(peer.output.find("HTTP/1.1 500") == std::string::npos);
}

}  // namespace signbus::test::fuzz
