"""Bridges between two real Mosquitto brokers, and brokers that take less than usual."""

import json
import signal
import time

import pytest

from broker import Broker
from gateway import ZHONGSHENG, eventually, run
from relay import CONNECT, SUBSCRIBE, HangUp, LateStoredMessages, RateLimit, Relay

SHOW = "signbus/g/display/d2/show"
RELEASE = "signbus/g/display/d2/release"


@pytest.fixture
def brokers(tmp_path):
    started = []

    def start(settings=""):
        started.append(Broker(tmp_path))
        started[-1].start("allow_anonymous true\n" + settings)
        return started[-1]

    yield start
    for broker in started:
        broker.stop()


def join(gateway, port, topic="city/p1"):
    site = gateway([ZHONGSHENG + ", zone: p1", ZHONGSHENG], more="zones: [{name: p1, capacity: 200, stale_after: 2s}, {name: mark, capacity: 999, stale_after: 1h}]\n"
                   f"mqtt: {{broker: '127.0.0.1:{port}', name: g, commands: {{displays: d2}}, zones: [{{zone: p1, topic: '{topic}'}}, {{zone: mark, topic: city/mark}}]}}")
    site.marks = iter(range(1, 999))
    return site


def catch_up(site, broker):
    """Returns once the gateway has had all that was published before."""
    mark = next(site.marks)
    eventually(lambda: run("mosquitto_pub", *broker.client, "-t", "city/mark", "-m", mark) and site.call("zone.get", zone="mark")["free"] == mark, 40)


@pytest.mark.parametrize("bridge", ["", "notifications false\nbridge_protocol_version mqttv50"])
def test_nothing_old_comes_back_when_the_central_broker_restarts(gateway, brokers, tmp_path, bridge):
    persistent = f"persistence true\npersistence_location {tmp_path}/"
    central = brokers(persistent)
    local = brokers(f"connection up\naddress 127.0.0.1:{central.port}\ntopic # in 1\nrestart_timeout 1\ncleansession true\n{bridge}")
    site = join(gateway, local.port)
    catch_up(site, central)
    assert site.call("system.info")["mqtt"]["protocol"] == "5"
    time.sleep(2)  # what a bridge brings as it connects is never new
    central.publish("city/p1", "12", "--retain")
    central.publish(SHOW, json.dumps({"content": {"text": "FULL"}, "ttl": 2}), "--retain")
    site.await_shown("d1", "12")
    site.await_shown("d2", "FULL")
    site.await_shown("d1", "----")
    site.await_shown("d2", "")

    central.stop()
    central.start("allow_anonymous true\n" + persistent)
    catch_up(site, central)
    assert site.call("zone.get", zone="p1")["free"] is None
    assert site.call("display.get", display="d2")["claims"] == []
    site.await_log("ignored a retained command", "ignored a retained count")


def test_what_was_retained_while_the_bridge_was_down_is_not_new_either(gateway, brokers):
    central = brokers()
    central.stop()
    local = brokers(f"connection up\naddress 127.0.0.1:{central.port}\ntopic # in 1\nrestart_timeout 3\n")
    site = join(gateway, local.port)
    catch_up(site, local)
    central.start()
    central.publish("city/p1", "12", "--retain")
    catch_up(site, central)
    assert site.call("zone.get", zone="p1")["free"] is None


def test_deleting_a_retained_release_releases_nothing(gateway, brokers):
    broker = brokers()
    site = join(gateway, broker.port)
    site.show("d2", {"number": 5})
    catch_up(site, broker)
    broker.publish(RELEASE, "", "--retain")
    catch_up(site, broker)
    assert site.shown("d2") == "5" and site.call("display.get", display="d2")["claims"]
    broker.publish(RELEASE, "")
    site.await_shown("d2", "")


@pytest.mark.parametrize("settings, topic, words", [
    ("retain_available false", "city/p1", "keeps no retained messages"),
    ("max_qos 0", "city/p1", "takes only QoS 0"),
    ("", "$share/g/city/+", "a group of its own"),
])
def test_a_limited_broker_or_a_shared_topic_works(gateway, brokers, settings, topic, words):
    broker = brokers(settings)
    site = join(gateway, broker.port, topic)
    catch_up(site, broker)
    eventually(lambda: run("mosquitto_pub", *broker.client, "-t", "city/p1", "-m", 12) and site.shown("d1") == "12")
    site.await_log(words)
    assert "no MQTT broker" not in site.log()


class NoVersion5(Relay):
    refusal = b""

    def from_client(self, packet, client, broker):
        if packet.asks_for_version_5():
            client.sendall(self.refusal)
            raise HangUp
        broker.sendall(bytes(packet))


def mqtt(site):
    return site.call("system.info")["mqtt"]


def all_retained(broker, topic):
    lines = run("mosquitto_sub", *broker.client, "-t", topic, "--retained-only", "-v", "-W", 1).stdout.splitlines()
    return dict(line.split(" ", 1) for line in lines)


@pytest.mark.parametrize("refusal", [bytes.fromhex("20 02 00 01"), b""])
def test_a_broker_without_mqtt_5_gets_3_1_1(gateway, brokers, refusal):
    broker = brokers()
    broker.publish("signbus/g/zone/old", '{"name": "old", "state": "full"}', "--retain")
    with NoVersion5(broker) as relay:
        relay.refusal = refusal
        site = join(gateway, relay.port)
        site.show("d2", {"number": 5})
        catch_up(site, broker)
        eventually(lambda: relay.connections > 2)  # the gateway asks for MQTT 5 again
        broker.publish(RELEASE, "", "--retain")
        catch_up(site, broker)
        assert mqtt(site)["protocol"] == "3.1.1" and site.log().count("connected to the MQTT broker") == 1
        assert site.call("display.get", display="d2")["claims"]
        assert broker.retained("signbus/g/status") == "online"
        eventually(lambda: not broker.retained("signbus/g/zone/old"))


@pytest.mark.parametrize("hang_ups", [1, 2])
def test_a_proxy_that_hangs_up_while_its_broker_starts_costs_no_feature(gateway, brokers, hang_ups):
    class Proxy(Relay):
        def from_client(self, packet, client, broker):
            if packet.kind == CONNECT and self.connections <= hang_ups:
                raise HangUp
            broker.sendall(bytes(packet))

    broker = brokers()
    with Proxy(broker) as relay:
        site = join(gateway, relay.port)
        eventually(lambda: mqtt(site).get("protocol") == "5")
        catch_up(site, broker)
        broker.await_online("g")


def test_a_suspended_broker_costs_no_feature(gateway, brokers):
    broker = brokers()
    broker.process.send_signal(signal.SIGSTOP)
    try:
        site = join(gateway, broker.port)
        eventually(lambda: "did not answer" in site.log(), 25)
    finally:
        broker.process.send_signal(signal.SIGCONT)
    catch_up(site, broker)
    broker.await_online("g")
    assert "by MQTT 5" in site.log() and "by MQTT 3.1.1" not in site.log()


def test_stored_messages_that_come_late_are_still_old(gateway, brokers):
    broker = brokers()
    broker.publish("city/p1", "12", "--retain")
    broker.publish(SHOW, json.dumps({"content": {"text": "FULL"}}), "--retain")
    with LateStoredMessages(broker) as relay:
        site = join(gateway, relay.port)
        site.await_log("ignored a retained command", "ignored a retained count")
        assert site.call("zone.get", zone="p1")["free"] is None
        assert site.call("display.get", display="d2")["claims"] == []
        eventually(lambda: broker.publish("city/mark", next(site.marks), "--retain") or site.call("zone.get", zone="mark")["free"])


@pytest.mark.parametrize("reaction", ["refuse", "drop", "hang up"])
def test_statuses_get_right_on_a_broker_that_takes_100_a_second(gateway, brokers, reaction):
    broker = brokers()
    zones = ", ".join(f"{{name: z{number}, capacity: 9}}" for number in range(250))
    with RateLimit(broker, reaction) as relay:
        site = gateway([ZHONGSHENG], more=f"zones: [{zones}]\nmqtt: {{broker: '127.0.0.1:{relay.port}', name: g}}")
        eventually(lambda: len(all_retained(broker, "signbus/g/zone/+")) == 250, 60)
        site.call("zone.set", zone="z249", free=7)
        eventually(lambda: '"free":7' in broker.retained("signbus/g/zone/z249"))
        eventually(lambda: mqtt(site)["problem"] is None)


@pytest.mark.parametrize("limit, relay_kind", [("max_packet_size", Relay), ("message_size_limit", Relay), ("max_packet_size", NoVersion5)])
def test_a_status_over_the_size_limit_is_a_problem_and_stops_no_other(gateway, brokers, limit, relay_kind):
    broker = brokers(limit + " 600")
    name = "n" * 60
    points = ", ".join(f"{{name: {name}{number}, register: {number}}}" for number in range(12))
    with relay_kind(broker) as relay:
        site = gateway([ZHONGSHENG], more=f"devices: [{{name: big, bus: ramp, driver: modbus, address: 9, points: [{points}]}}]\n"
                       f"zones: [{{name: z, capacity: 9}}]\nmqtt: {{broker: '127.0.0.1:{relay.port}', name: g}}")
        eventually(lambda: "signbus/g/device/big" in (mqtt(site)["problem"] or ""), 60)
        eventually(lambda: all(words in site.ctl("status").stdout for words in ("size limit", "[publish_refused]")), 60)
        site.call("zone.set", zone="z", free=7)
        eventually(lambda: '"free":7' in broker.retained("signbus/g/zone/z"), 60)


def test_a_topic_that_the_gateway_may_not_publish_on_is_a_problem(gateway, brokers, tmp_path):
    (tmp_path / "acl").write_text("topic readwrite city/#\ntopic write signbus/g/status\ntopic write signbus/g/event\ntopic write signbus/g/display/#\n")
    broker = brokers(f"acl_file {tmp_path}/acl")
    site = join(gateway, broker.port)
    eventually(lambda: "signbus/g/zone/" in (mqtt(site)["problem"] or ""))
    assert mqtt(site)["connected"] and "access rules" in mqtt(site)["problem"]
    # The gateway can't read its own topics here, and live retained counts still count.
    eventually(lambda: broker.publish("city/mark", next(site.marks), "--retain") or site.call("zone.get", zone="mark")["free"])


def test_a_refused_subscription_is_a_problem_unless_the_gateway_can_do_without_it(gateway, brokers):
    class Strict(Relay):
        def from_client(self, packet, client, broker):
            if packet.kind == SUBSCRIBE and b"city/p1" in packet.body:
                client.sendall(packet.refusal(0x87))
            elif packet.kind == SUBSCRIBE and b"city/" not in packet.body and b"display/+/" not in packet.body:
                raise HangUp
            else:
                broker.sendall(bytes(packet))

    broker = brokers()
    with Strict(broker) as relay:
        site = join(gateway, relay.port)
        eventually(lambda: mqtt(site)["problem_code"] == "subscription_refused" and broker.retained("signbus/g/zone/p1"), 40)
        catch_up(site, broker)
        eventually(lambda: all(words in site.ctl("status").stdout for words in ("city/p1", "access rules", "[subscription_refused]")))


@pytest.mark.parametrize("keeps_state", [False, True])
def test_what_was_removed_while_the_gateway_was_off_loses_its_status(gateway, brokers, tmp_path, keeps_state):
    broker = brokers()
    common = f"mqtt: {{broker: '127.0.0.1:{broker.port}', name: g}}\n" + (f"state_dir: {tmp_path}/state\n" if keeps_state else "")
    site = gateway([ZHONGSHENG, ZHONGSHENG], more=common + "zones: [{name: z, capacity: 9}]\ndevices: [{name: m, bus: ramp, driver: modbus, address: 9}]")
    gateway([ZHONGSHENG], more=f"mqtt: {{broker: '127.0.0.1:{broker.port}', name: other, prefix: signbus/g/display}}")
    broker.publish(SHOW, "{}", "--retain")
    staying = {"signbus/g/status", "signbus/g/display/d1", SHOW, "signbus/g/display/status", "signbus/g/display/display/d1"}
    eventually(lambda: set(all_retained(broker, "#")) == staying | {"signbus/g/display/d2", "signbus/g/zone/z", "signbus/g/device/m"})
    site.daemon.stop()
    site.write_config([ZHONGSHENG], more=common)
    site.start_daemon()
    eventually(lambda: set(all_retained(broker, "#")) == staying)
