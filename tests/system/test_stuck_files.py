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
