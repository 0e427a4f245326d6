"""Two gateways and a real Mosquitto broker."""

import json
import re
import socket
import textwrap

import pytest

from broker import PASSWD, Broker
from gateway import MIAOXIN, ROOT, ZHONGSHENG, eventually, run


@pytest.fixture
def broker(tmp_path):
    broker = Broker(tmp_path)
    yield broker
    broker.stop()


def joined(gateway, broker, name, display=ZHONGSHENG, keys=""):
    return gateway([display + ", zone: p1"], more="zones: [{name: p1, capacity: 200, stale_after: 1h}]\n"
                   f"mqtt: {{broker: '127.0.0.1:{broker.port}', name: {name}, zones: [{{zone: p1, topic: city/p1}}], {keys}}}")


def test_one_publish_reaches_two_gateways_across_a_broker_restart(gateway, broker):
    broker.start()
    broker.publish("city/p1", "99", "--retain")
    sites = [joined(gateway, broker, "north"), joined(gateway, broker, "south", MIAOXIN, "commands: {displays: [d1]}")]
    for site in sites:
        site.await_log("ignored a retained count")
        site.await_shown("d1", "----")
    broker.publish("city/p1", "12", "--retain")
    for site in sites:
        site.await_shown("d1", "12")

    broker.stop()
    eventually(lambda: "! MQTT" in sites[0].ctl("status").stdout)
    sites[0].call("zone.set", zone="p1", free=13)
    sites[0].await_shown("d1", "13")
    broker.start()
    broker.await_online("north", "south")
    eventually(lambda: '"free":13' in broker.retained("signbus/north/zone/p1"))
    broker.publish("city/p1", "14")
    for site in sites:
        site.await_shown("d1", "14")

    for name in ("north", "south"):
        broker.publish(f"signbus/{name}/display/d1/show", json.dumps({"content": {"text": "FULL"}}))
    sites[1].await_shown("d1", "FULL")
    assert sites[0].shown("d1") == "14"
    sites[0].daemon.process.kill()
    sites[0].daemon.process.wait()
    eventually(lambda: broker.retained("signbus/north/status") == "offline")
    sites[0].start_daemon()


def test_a_gateway_follows_anothers_zone_as_the_manual_says(gateway, broker):
    broker.start()
    entry = re.search(r"### Following another gateway.*?```yaml\n(.*?)```", (ROOT / "docs/reference/mqtt.md").read_text(), re.S)[1]
    address = f"broker: '127.0.0.1:{broker.port}'"
    garage = gateway([], more=f"trust_clock: true\nzones: [{{name: level-1, capacity: 99}}]\nmqtt: {{{address}, name: garage}}")
    garage.call("zone.set", zone="level-1", free=40)
    street = gateway([ZHONGSHENG + ", zone: north-garage"], more="trust_clock: true\nzones: [{name: north-garage, capacity: 99, stale_after: 1h}]\n"
                     f"mqtt:\n  {address}\n  name: street\n  zones:\n" + textwrap.indent(entry, "    "))
    followed = lambda: street.call("zone.get", zone="north-garage")
    street.await_shown("d1", "40")
    assert followed()["quality"] == "good"
    garage.call("zone.adjust", zone="level-1", delta=100)
    eventually(lambda: followed()["problem_code"] == "sender_uncertain")
    garage.call("zone.set", zone="level-1", free=41, mode="closed")
    street.await_shown("d1", "CLSd")
    garage.daemon.process.kill()
    garage.daemon.process.wait()
    street.await_shown("d1", "----")
    assert followed()["problem_code"] == "sender_offline"
    garage.start_daemon()
    garage.call("zone.set", zone="level-1", free=42)
    street.await_shown("d1", "42")


def test_totals_and_bays_survive_sigkill(gateway, broker, tmp_path):
    broker.start()
    site = gateway([], more=f"state_dir: {tmp_path}/state\nzones: [{{name: cars, capacity: 99}}, {{name: bays, capacity: 2}}]\n"
                   f"mqtt: {{broker: '127.0.0.1:{broker.port}', name: g, zones: [{{zone: cars, topic: gate, car: in, total_field: n}}, "
                   "{zone: bays, topic: bay/+, taken_field: v}]}")
    counts = lambda: [(zone["free"], zone["quality"]) for zone in site.call("zone.list")]
    site.call("zone.set", zone="cars", free=50)
    broker.await_online("g")
    for topic, payload in (("gate", '{"n": 501}'), ("bay/a", '{"v": true}'), ("bay/b", '{"v": false}')):
        broker.publish(topic, payload)
    eventually(lambda: counts() == [(49, "good"), (1, "good")])
    site.call("zone.set", zone="cars", mode="auto")  # Its reply comes once everything so far is saved.
    site.daemon.process.kill()
    site.daemon.process.wait()
    eventually(lambda: broker.retained("signbus/g/status") == "offline")
    broker.publish("gate", '{"n": 505}', "--retain")
    broker.publish("bay/b", '{"v": true}', "--retain")
    site.start_daemon()
    eventually(lambda: counts() == [(45, "good"), (0, "good")])


def test_tls_and_a_password(gateway, broker, certificates, tmp_path):
    run(PASSWD, "-c", "-b", tmp_path / "passwords", "signs", "hunter2-hunter2")
    (tmp_path / "right").write_text("hunter2-hunter2\n")
    (tmp_path / "wrong").write_text("guess\n")
    broker.start(f"password_file {tmp_path}/passwords\ncertfile {certificates}/gateway.pem\nkeyfile {certificates}/gateway.key")
    broker.client += ["--cafile", certificates / "ca.pem", "-u", "signs", "-P", "hunter2-hunter2"]

    def join(name, password, authority):
        return joined(gateway, broker, name, keys=f"username: signs, password_file: {tmp_path / password}, tls: {{ca: {certificates / authority}.pem}}")

    site = join("good", "right", "ca")
    broker.await_online("good")
    broker.publish("city/p1", "7")
    site.await_shown("d1", "7")
    assert "hunter2" not in site.log()
    for other, cause in ((join("guesser", "wrong", "ca"), "not authorised"), (join("doubter", "right", "stranger"), "certificate")):
        eventually(lambda: cause in other.call("system.info")["mqtt"]["problem"])


def test_a_broker_that_never_answers_delays_nothing(gateway):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        site = gateway([ZHONGSHENG], more=f"mqtt: {{broker: '127.0.0.1:{mute.getsockname()[1]}'}}")
        with mute.accept()[0]:
            assert site.show("d1", {"number": 1}) == "confirmed"
            assert site.call("system.info")["mqtt"] == {"connected": False, "problem": "not connected yet", "problem_code": "broker_disconnected"}
