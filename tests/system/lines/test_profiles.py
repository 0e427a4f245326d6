"""Text cards and profiles, by the built programs."""

import re

from gateway import BUILD, ROOT, eventually, run


def documented_profile():
    return re.search(r"```yaml\n(title:.*?)```", (ROOT / "docs/guides/write-a-profile.md").read_text(), re.S)[1]


def test_scan_prints_config_that_drives_both_cards(gateway):
    site = gateway(["driver: onbon, width: 128, height: 32", "driver: kefa, lines: 4"], daemon=False)
    found = run(BUILD / "signbusctl", "scan", site.port, "--addresses", "1-3", "--baud", 9600, "--timeout", "300ms")
    site.write_config([])
    site.config.write_text(site.config.read_text().split("buses:")[0] + found.stdout)
    site.start_daemon()
    for name, display in (("d1", "bus1-onbon-1"), ("d2", "bus1-kefa-2")):
        assert site.ctl("show", display, '{"pages": [{"text": "车位", "seconds": 0.5}, {"number": 42}]}').returncode == 0
        site.await_shown(name, "42")
    assert '"车位" | 42' in site.ctl("status").stdout
    assert site.ctl("command", "bus1-kefa-2", "traffic_light", "seconds=60").returncode == 0
    assert site.sim("state d2")["green"]


def test_the_documented_profile_works_and_a_reload_follows_its_file(gateway, tmp_path):
    (tmp_path / "profiles").mkdir()
    file = tmp_path / "profiles/own.yaml"
    file.write_text(documented_profile())
    printed = run(BUILD / "signbusctl", "profile", file, "42")
    assert printed.returncode == 0 and "examples that hold: 1" in printed.stdout, printed.stderr
    site = gateway(["driver: own"], more=f"profiles: {file.parent}")
    assert site.show("d1", {"number": 42}) == "sent"
    site.await_shown("d1", "42")

    file.write_text(documented_profile().replace("kind: xor", "kind: sum"))
    for result in (run(BUILD / "signbusctl", "profile", file), site.ctl("reload")):
        assert result.returncode == 1 and re.search(r"own.yaml:\d+: example 1: it would not send", result.stderr)
    file.write_text(documented_profile().replace("digits: 4", "digits: 4\ncharacters: '0123456789-'"))
    assert site.ctl("reload").returncode == 0
    assert "can't draw" in site.ctl("show", "d1", "FULL").stderr


def test_a_modbus_profile_writes_to_a_pymodbus_server(gateway, outside_device):
    site = gateway(["driver: miaoxin-numbers"], simulate=False, port=outside_device("rtu_server.py"), bus="timeout: 2s",
                   more=f"profiles: {ROOT}/tests/fixtures/profiles")
    assert site.show("d1", {"number": -4.9, "decimals": 2}) == "confirmed"
    eventually(lambda: site.call("display.command", display="d1", command="read_registers", args={"register": 0x90, "count": 2})["values"] == [0x0102, 490])
