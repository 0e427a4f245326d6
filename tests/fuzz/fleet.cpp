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
