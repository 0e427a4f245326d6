"""The command lines of the three programs, and the demo."""

import json
import os
import re
import signal
import subprocess

import pytest

from gateway import BUILD, MIAOXIN, ROOT, ZHONGSHENG, eventually, run


def test_check_names_the_file_and_line_of_each_mistake(tmp_path):
    config = tmp_path / "site.yaml"
    config.write_text("buses:\n  - name: a\n    prot: /dev/ttyUSB0\n    baud: fast\n")
    result = run(BUILD / "signbusd", "--config", config, "--check")
    assert result.returncode == 2
    assert [line.split(": ")[0] for line in result.stderr.splitlines()] == [f"{config}:3", f"{config}:4"]
    assert run(BUILD / "signbusd", "--config", ROOT / "config/signbus.yaml", "--check").returncode == 0


def test_the_simulator_never_replaces_a_real_file(tmp_path):
    port = tmp_path / "port"
    port.write_text("precious")
    config = tmp_path / "site.yaml"
    config.write_text(f"buses: [{{name: a, port: {port}}}]\n")
    assert run(BUILD / "signbus-sim", "--config", config).returncode == 1
    assert port.read_text() == "precious"


def test_ctl_shows_sets_and_releases(gateway):
    site = gateway([ZHONGSHENG + ", groups: [all]", MIAOXIN + ", groups: [all]"])
    for typed in ("42", "-1.50", "007", "FULL"):
        assert site.ctl("show", "d1", typed).stdout == "d1: confirmed\n"
        assert site.shown("d1") == typed
    assert site.ctl("show", "--group", "all", "9", "--priority", 60, "--ttl", "1h").stdout == "d1: confirmed\nd2: confirmed\n"
    assert site.ctl("set", "d2", "--brightness", 0).returncode == 0
    assert site.sim("state d2")["brightness"] == 0
    assert site.ctl("release", "d1", "-p", 60).returncode == 0
    assert site.shown("d1") == "FULL"
    refused = site.ctl("show", "d1", "12345")
    assert refused.returncode == 1 and "does not fit" in refused.stderr


def test_ctl_status_says_what_is_wrong(gateway):
    site = gateway([ZHONGSHENG, MIAOXIN], bus="timeout: 100ms")
    site.sim("power d2 off")
    site.show("d1", {"number": 42})
    assert site.ctl("show", "d2", "1").returncode == 1
    eventually(lambda: "offline" in site.ctl("status").stdout)
    table = site.ctl("status").stdout
    assert re.search(r"^d1 +ramp/1 +zhongsheng +online .* confirmed +50 +42$", table, re.M)
    assert "! d2: no reply" in table
    assert json.loads(site.ctl("--json", "status").stdout)["displays"][0]["content"] == {"number": 42}
    assert "claim 50" in site.ctl("status", "d1").stdout


def test_ctl_runs_commands_and_watches(gateway):
    site = gateway([MIAOXIN])
    assert "set_address" in site.ctl("command", "d1").stdout
    command = [BUILD / "signbusctl", "-s", str(site.json_port), "watch", "--type", "content", "-n", "1"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as watch:
        watch.stderr.readline()
        site.show("d1", {"number": 42})
        assert re.search(r"content +d1 42", watch.stdout.read())
    changed = site.ctl("command", "d1", "set_baud", "baud=19200").stdout
    assert re.search(r"verified +true", changed) and "baud: 19200" in changed


@pytest.mark.skipif(BUILD.name != "build", reason="the demo always runs the release build")
@pytest.mark.xdist_group("writes-to-the-build")
def test_the_lines_that_the_demo_prints_work():
    with subprocess.Popen([ROOT / "scripts/demo", "--seconds", "60"], stdout=subprocess.PIPE, text=True, start_new_session=True) as demo:
        try:
            printed = []
            while not re.match(r"level-1: [1-9]", line := demo.stdout.readline()):
                assert line, "the demo stopped"
                printed.append(line)
            commands = [line for line in printed if line.startswith("  ")]
            assert {"mbpoll", "nc -N", "signbusctl", "curl"} <= set(re.findall("mbpoll|nc -N|signbusctl|curl", "".join(commands)))
            for command in commands:
                result = run("bash", "-c", command, cwd="/")
                assert result.returncode == 0 and "error" not in result.stdout, command
            awaited = {r"level-3: CLd", r"level-2: 7[5-9]"}
            while awaited:
                assert (line := demo.stdout.readline()), awaited
                awaited = {pattern for pattern in awaited if not re.match(pattern, line)}
        finally:
            os.killpg(demo.pid, signal.SIGINT)  # as Ctrl-C does
        last = dict(line.split(": ", 1) for line in demo.stdout.read().splitlines() if ": " in line)
        assert last["level-1"] == last["level-2"] == "----"
    assert demo.returncode == 0
