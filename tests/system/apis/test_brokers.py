"""Bridges between two real Mosquitto brokers, and brokers that take less than usual."""

import json
import select
import socket
import threading
import time

import pytest

from broker import Broker
from gateway import ZHONGSHENG, connect, eventually, run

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


@pytest.mark.parametrize("refusal", [bytes.fromhex("20 02 00 01"), b""])
def test_a_broker_without_mqtt_5_gets_3_1_1(gateway, brokers, refusal):
    """Mosquitto can't be made to refuse version 5, so a relay does that for it."""
    broker = brokers()

    def relay(client):
        with client, connect(broker.port) as upstream:
            while True:
                for source in select.select([client, upstream], [], [])[0]:
                    data = source.recv(65536)
                    if not data or b"\0\4MQTT\5" in data:
                        client.sendall(refusal if data else b"")
                        return
                    (upstream if source is client else client).sendall(data)

    def serve():
        for _ in range(2):
            relay(server.accept()[0])

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        site = join(gateway, server.getsockname()[1])
        site.show("d2", {"number": 5})
        catch_up(site, broker)
        assert site.call("system.info")["mqtt"]["protocol"] == "3.1.1"
        broker.publish(RELEASE, "", "--retain")
        catch_up(site, broker)
        assert site.call("display.get", display="d2")["claims"]
        assert broker.retained("signbus/g/status") == "online"
