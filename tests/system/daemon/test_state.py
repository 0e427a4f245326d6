"""What survives a kill, a damaged file, a full disk and a reload."""

import csv
import io
import json
import random
import re
import resource
import shutil
import signal
import sqlite3
import threading
import time

import pytest

from gateway import BUILD, MIAOXIN, ROOT, ZHONGSHENG, connect, eventually, mbap, read_mbap, run

ZONES = "zones: [{name: a, capacity: 60000, slot: 0}, {name: b, capacity: 60000, slot: 1}, {name: c, capacity: 60000}]"


@pytest.fixture
def state(tmp_path):
    return tmp_path / "state"


def durable(gateway, state, more="", **options):
    return gateway([ZHONGSHENG + ", zone: a", "driver: zhongsheng, digits: 6"], more=f"state_dir: {state}\n{ZONES}\n{more}", **options)


class Writer(threading.Thread):
    """Writes 1, 2, 3, ... until the daemon dies, and remembers the last that was acknowledged."""

    def __init__(self, port, write, acknowledged):
        super().__init__()
        self.stream, self.write, self.acknowledged = connect(port), write, acknowledged
        self.has_written = threading.Event()
        self.start()

    def run(self):
        with self.stream:
            try:
                for _ in range(250):
                    self.write(self.stream, self.acknowledged + 1)
                    self.acknowledged += 1
                    self.has_written.set()
            except Exception as error:
                self.error = error


def json_write(method, params):
    def write(stream, number):
        stream.sendall(json.dumps({"id": 1, "method": method, "params": params(number)}).encode())
        assert "warning" not in json.loads(stream.makefile().readline())["result"]

    return write


def modbus_write(stream, number):
    stream.sendall(mbap(1, 255, f"06 03E9 {number:04X}"))
    assert read_mbap(stream)[1].startswith("06")


@pytest.mark.parametrize("sync_interval, kills", [("1s", 200), ("0", 20)])
def test_no_acknowledged_change_is_lost_to_sigkill(gateway, state, sync_interval, kills):
    site = durable(gateway, state, f"sync_interval: {sync_interval}")
    site.call("zone.set", zones=[{"zone": "b", "free": 0}, {"zone": "c", "free": 0}])
    site.show("d2", {"number": 0})
    claim = json_write("display.show", lambda number: {"display": "d2", "content": {"number": number}})
    adjust = json_write("zone.adjust", lambda number: {"zone": "c", "delta": 1, "key": number})
    acknowledged = [0, 0, 0]
    chance = random.Random(1)
    for _ in range(kills):
        ports = (site.modbus_port, site.json_port, site.json_port)
        writers = [Writer(*each) for each in zip(ports, (modbus_write, claim, adjust), acknowledged)]
        # Every round has acknowledged writes to lose, however slow the machine is.
        assert all(writer.has_written.wait(30) for writer in writers)
        time.sleep(chance.uniform(0, 0.02))
        site.daemon.process.kill()
        site.daemon.process.wait()
        for writer in writers:
            writer.join()
        acknowledged = [writer.acknowledged for writer in writers]
        site.start_daemon()
        zones = site.call("zone.list")
        found = [zones[1]["free"], site.call("display.get", display="d2")["content"]["number"], zones[2]["free"]]
        # The write that was under way may have landed too; the next round then repeats it.
        assert all(count - known in (0, 1) for count, known in zip(found, acknowledged)), (found, acknowledged)
    assert min(acknowledged) >= kills


def test_a_state_file_of_format_1_opens_whole(gateway, state):
    state.mkdir()
    shutil.copy(ROOT / "tests/fixtures/state-v1.db", state / "state.db")
    site = durable(gateway, state)
    site.await_shown("d1", "42")
    site.await_shown("d2", "-12.5")
    display = site.call("display.get", display="d2")
    assert [claim["priority"] for claim in display["claims"]] == [60, 50] and display["brightness"] == 30
    assert site.modbus(255, "03 2776 0001") == "03 02 00 01"
    assert site.call("zone.get", zone="b")["mode"] == "closed"
    assert site.call("zone.adjust", zone="a", delta=-1, key="car-1")["duplicate"]


@pytest.mark.parametrize("damage", [lambda data: b"junk" * 300, lambda data: data[:1500], lambda data: data.replace(b'"count":42', b'"count":43')])
def test_a_damaged_file_is_set_aside_and_reported(gateway, state, damage):
    state.mkdir()
    damaged = damage((ROOT / "tests/fixtures/state-v1.db").read_bytes())
    (state / "state.db").write_bytes(damaged)
    site = durable(gateway, state)
    assert (state / "state.db.damaged-1").read_bytes() == damaged
    site.await_log("damaged")
    assert "damaged" in site.ctl("status").stdout
    assert "warning" not in site.call("zone.set", zone="a", free=7)
    site.await_shown("d1", "7")


def test_a_file_from_a_newer_version_is_refused_untouched(gateway, state):
    state.mkdir()
    shutil.copy(ROOT / "tests/fixtures/state-v1.db", state / "state.db")
    database = sqlite3.connect(state / "state.db")
    database.execute("PRAGMA user_version = 2")
    database.close()
    before = {file: file.read_bytes() for file in state.iterdir()}
    result = run(BUILD / "signbusd", "--config", durable(gateway, state, daemon=False).config)
    assert result.returncode == 1 and "newer" in result.stderr
    assert {file: file.read_bytes() for file in state.iterdir()} == before


def test_a_second_daemon_cannot_share_the_state(gateway, state):
    result = run(BUILD / "signbusd", "--config", durable(gateway, state).config)
    assert result.returncode == 1 and "in use" in result.stderr


def test_a_full_disk_does_not_stop_the_displays(gateway, state):
    site = durable(gateway, state)
    site.call("zone.set", zone="a", free=1)
    resource.prlimit(site.daemon.process.pid, resource.RLIMIT_FSIZE, (3000, resource.RLIM_INFINITY))
    replies = [site.call("zone.set", zone="a", free=count) for count in range(2, 10)]
    assert "not saved" in replies[-1]["warning"]
    site.await_shown("d1", "9")
    site.await_log("can't save")
    assert re.search(r"^! state: .*; changes still work, but a restart would lose them \[storage_failing]$", site.ctl("status").stdout, re.M)
    resource.prlimit(site.daemon.process.pid, resource.RLIMIT_FSIZE, (resource.RLIM_INFINITY,) * 2)
    assert "warning" not in site.call("zone.set", zone="a", free=9)
    site.daemon.process.kill()
    site.daemon.process.wait()
    site.start_daemon()
    assert site.call("zone.get", zone="a")["free"] == 9


def test_a_reload_during_traffic_keeps_connections_and_content(gateway):
    site = gateway([ZHONGSHENG, MIAOXIN], bus="baud: 115200", daemon=False)
    whole = site.config.read_text()
    site.config.write_text(whole[: whole.index("  - {name: d2")])
    site.start_daemon()
    site.show("d1", {"number": 5})
    with connect(site.modbus_port) as stream:
        stream.sendall(b"".join(mbap(number, 1, "03 000E 0001") for number in range(100)))
        site.config.write_text(whole.replace("digits", "digts"))
        refused = site.ctl("reload")
        assert refused.returncode == 1 and f"{site.config}:6:" in refused.stderr
        site.config.write_text(whole)
        site.daemon.process.send_signal(signal.SIGHUP)
        assert [read_mbap(stream) for _ in range(100)] == [(number, "03 02 00 03") for number in range(100)]
    eventually(lambda: len(site.call("display.list")) == 2)
    assert site.show("d2", {"number": 6}) == "confirmed" and site.shown("d1") == "5"
    site.await_log("reloaded")
    assert site.log().count("is up on") == 1


def test_a_reload_that_cannot_listen_changes_nothing(gateway):
    site, other = gateway([ZHONGSHENG]), gateway([])
    text = site.config.read_text()
    site.config.write_text(text.replace("modbus_tcp: {listen: '127.0.0.1:0'", f"modbus_tcp: {{listen: {other.json_port}").replace("d1", "new"))
    assert "can't listen" in site.request("system.reload")["error"]["message"]
    assert site.modbus(1, "03 000E 0001") == "03 02 00 03"
    assert site.call("display.list")[0]["name"] == "d1"


def test_ctl_zones_and_tags(gateway):
    site = gateway([ZHONGSHENG + ", zone: '=一层,\"A\"'"], more="zones: [{name: '=一层,\"A\"', capacity: 50, slot: 2}, {name: b, capacity: 9}]")
    name = '=一层,"A"'
    assert site.ctl("zone", "set", name, 12, "b", "closed").returncode == 0
    assert "duplicate" in [site.ctl("zone", "adjust", name, -2, "--key", "k").stdout for _ in range(2)][1]
    site.await_shown("d1", "10")
    assert "closed" in site.ctl("zone", "list").stdout
    text = site.ctl("tags").stdout
    assert text.startswith("\ufeff")
    tags = {row["name"]: row for row in csv.DictReader(io.StringIO(text[1:]))}
    free = tags[f"zone.{name}.free"]
    assert (free["address"], free["address_4xxxx"], free["address_4xxxxx"]) == ("1002", "41003", "401003")
    for row in tags.values():
        assert row["name"][0].isalpha()
        assert site.modbus(int(row["unit"]), f"03 {int(row['address']):04X} {int(row['registers']):04X}").startswith("03")


def test_a_stop_leaves_dashes_even_beside_a_dead_display_and_a_start_the_count(gateway):
    site = gateway([ZHONGSHENG + ", zone: z"] * 2, more="state_dir: state\nzones: [{name: z, capacity: 99, stale_after: 1h}]")
    site.call("zone.set", zone="z", free=42)
    site.await_shown("d1", "42")
    site.await_shown("d2", "42")
    site.sim("power d1 off")
    assert site.daemon.stop() == 0
    assert site.shown("d2") == "----"
    assert 'display "d1" may be left with old content' in site.daemon.log()
    site.start_daemon()
    site.await_shown("d2", "42")
