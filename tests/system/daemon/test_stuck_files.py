"""A file that can't be read to its end must not hold up the daemon."""

import contextlib
import fcntl
import json
import os
import signal

import pytest

from gateway import BUILD, ROOT, ZHONGSHENG, connect, eventually, run


def test_a_pipe_among_the_profiles_fails_one_reload(gateway, tmp_path):
    (tmp_path / "profiles/folder.yaml").mkdir(parents=True)
    site = gateway([ZHONGSHENG], more=f"profiles: {tmp_path}/profiles")
    os.mkfifo(tmp_path / "profiles/x.yaml")
    assert "x.yaml: it is a pipe" in site.request("system.reload")["error"]["message"]
    (tmp_path / "profiles/x.yaml").unlink()
    assert "folder.yaml: it is a folder" in site.call("system.reload")["warnings"][0]


def test_a_config_that_has_become_a_pipe_fails_the_reload(gateway):
    site = gateway([ZHONGSHENG])
    site.config.unlink()
    os.mkfifo(site.config)
    assert "it is a pipe" in site.request("system.reload")["error"]["message"]


@pytest.mark.parametrize("kind", ["pipe", "device", "folder"])
@pytest.mark.parametrize("section", [
    "json_api: {tokens: [{name: a, role: read, token_file: FILE}]}",
    "json_api: {tls: {certificate: FILE, key: FILE}}",
    "mqtt: {broker: localhost, username: a, password_file: FILE}",
    "mqtt: {broker: localhost, tls: {ca: FILE}}",
    "buses: [{name: b, port: /dev/none}]\ndisplays: [{name: d, bus: b, driver: matrix, address: 1, font: FILE, idle: {text: A}}]",
])
def test_every_file_that_the_config_names_must_be_regular(tmp_path, section, kind):
    os.mkfifo(tmp_path / "pipe")
    path = {"pipe": tmp_path / "pipe", "device": "/dev/zero", "folder": tmp_path}[kind]
    (tmp_path / "site.yaml").write_text(section.replace("FILE", str(path)))
    checked = run(BUILD / "signbusd", "--check", "--config", tmp_path / "site.yaml")
    assert checked.returncode == 2 and f"it is a {kind}, not a regular file" in checked.stderr


def test_a_path_on_the_command_line_may_be_a_pipe():
    assert "OK" in run(BUILD / "signbusd", "--check", "--config", "/dev/stdin", input="version: 1").stdout
    profile = min((ROOT / "profiles").glob("*.yaml")).read_text()
    assert "OK" in run(BUILD / "signbusctl", "profile", "/dev/stdin", input=profile).stdout


@contextlib.contextmanager
def hanging(path):
    """While this process holds a lease on the file, another's open() waits, as on a dead network mount."""
    before = signal.signal(signal.SIGIO, signal.SIG_IGN)
    with open(path, "r+") as file:
        fcntl.fcntl(file, fcntl.F_SETLEASE, fcntl.F_WRLCK)
        yield lambda: fcntl.fcntl(file, fcntl.F_GETLEASE) != fcntl.F_WRLCK
    signal.signal(signal.SIGIO, before)


def test_a_stuck_reload_fails_in_the_end_and_holds_up_nothing_else(gateway, tmp_path):
    (tmp_path / "profiles").mkdir()
    site = gateway([ZHONGSHENG], more=f"profiles: {tmp_path}/profiles")
    profile = tmp_path / "profiles/x.yaml"
    profile.touch()
    with hanging(profile) as is_awaited, connect(site.json_port) as client:
        client.sendall(b'{"id": 1, "method": "system.reload"}')
        eventually(is_awaited)
        assert site.call("display.preview", display="d1", content={"number": 42})["text"]
        profile.unlink()
        client.settimeout(60)
        assert "took more than 30s" in json.loads(client.makefile().readline())["error"]["message"]
        assert site.call("system.reload")["displays"] == 1
        assert site.daemon.stop() == 0
