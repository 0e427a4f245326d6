"""Running under systemd, and completion in the shell."""

import os
import re
import signal
import socket
import subprocess

import pytest

from gateway import BUILD, ROOT, ZHONGSHENG, connect, eventually, free_port, mbap, read_mbap, run

release_only = pytest.mark.skipif(BUILD.name != "build", reason="it is the same for every build")


def test_it_tells_systemd_when_it_is_ready_alive_reloading_and_stopping(gateway, tmp_path):
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(str(tmp_path / "notify"))
        systemd.settimeout(30)

        def expect(word):
            eventually(lambda: systemd.recv(1000).startswith(word))

        site = gateway([ZHONGSHENG], daemon=False)
        site.start_daemon(env={**os.environ, "NOTIFY_SOCKET": systemd.getsockname(), "WATCHDOG_USEC": "600000"})
        for word in (b"READY=1", b"WATCHDOG=1", b"WATCHDOG=1"):
            expect(word)
        site.daemon.process.send_signal(signal.SIGHUP)
        expect(b"RELOADING=1")
        expect(b"READY=1")
        site.daemon.process.terminate()
        expect(b"STOPPING=1")
        assert site.daemon.process.wait(30) == 0


def test_a_systemd_that_stops_listening_holds_up_no_sign(gateway):
    address = f"\0signbus-test-{os.getpid()}"
    site = gateway([ZHONGSHENG], daemon=False)
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd:
        systemd.bind(address)
        systemd.settimeout(30)
        site.start_daemon(env={**os.environ, "NOTIFY_SOCKET": "@" + address[1:], "WATCHDOG_USEC": "30000"})
        eventually(lambda: systemd.recv(1000).startswith(b"READY=1"))

        def queue_is_full():
            with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM | socket.SOCK_NONBLOCK) as other:
                try:
                    other.sendto(b"STATUS=", address)
                except BlockingIOError:
                    return True

        eventually(queue_is_full)
        for number in range(5):
            site.show("d1", {"number": number})
            site.await_shown("d1", str(number))


def test_a_reload_for_systemd_fails_with_the_reason(gateway, tmp_path):
    service = {**os.environ, "RUNTIME_DIRECTORY": str(tmp_path)}
    site = gateway([ZHONGSHENG], daemon=False)
    site.start_daemon(env=service)
    assert run(BUILD / "signbusd", "--reload", env=service).returncode == 0
    site.await_log("reloaded")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        site.config.write_text(site.config.read_text() + f"http: {{listen: {taken.getsockname()[1]}}}\n")
        refused = run(BUILD / "signbusd", "--reload", env=service)
    assert refused.returncode == 1 and "already in use" in refused.stderr


def test_why_it_does_not_start_is_an_error_in_the_journal(tmp_path):
    log = tmp_path / "log"
    (tmp_path / "site.yaml").write_text("busses: []\n")
    with open(log, "w") as journal:
        stream = {"JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"}
        assert subprocess.run([BUILD / "signbusd", "-c", tmp_path / "site.yaml"], stderr=journal, env=stream).returncode == 2
    assert re.fullmatch(r"<3>\S+site.yaml:1: .*busses.*\n", log.read_text())


def test_after_a_failed_start_the_next_one_waits_quietly_for_its_port(gateway, tmp_path):
    service = {**os.environ, "RUNTIME_DIRECTORY": str(tmp_path), "NOTIFY_SOCKET": str(tmp_path / "notify")}
    port = free_port()
    site = gateway([ZHONGSHENG], daemon=False, more=f"http: {{listen: {port}}}")
    command = [BUILD / "signbusd", "--config", site.config]
    with socket.socket(socket.AF_UNIX, socket.SOCK_DGRAM) as systemd, socket.create_server(("127.0.0.1", port)) as taken:
        systemd.bind(service["NOTIFY_SOCKET"])
        systemd.settimeout(30)
        assert run(*command, env=service).returncode == 1
        daemon = subprocess.Popen(command, env=service, stderr=subprocess.DEVNULL)
        try:
            assert b"already in use" in systemd.recv(1000)
            taken.close()
            eventually(lambda: systemd.recv(1000).startswith(b"READY=1"))
        finally:
            daemon.terminate()
        assert daemon.wait(30) == 0


def test_sigterm_finishes_the_frame_on_the_line(gateway):
    site = gateway([ZHONGSHENG], bus="timeout: 5s")
    site.show("d1", {"number": 1})
    site.sim("delay d1 500ms")
    with connect(site.modbus_port) as stream:
        stream.sendall(mbap(1, 1, "06 0007 0009"))
        site.await_shown("d1", "9")
        site.daemon.process.terminate()
        assert read_mbap(stream) == (1, "06 00 07 00 09")
    assert site.daemon.process.wait(30) == 0


def test_logs_fit_the_journal_and_repeats_are_limited(gateway):
    site = gateway([], daemon=False)
    log = site.folder / "daemon.log"
    log.touch()
    site.start_daemon(env={**os.environ, "JOURNAL_STREAM": f"{log.stat().st_dev}:{log.stat().st_ino}"})
    for _ in range(20):
        site.modbus(255, "06 0000 0001")
    eventually(lambda: log.read_text().count("<4>refused") >= 5)
    lines = log.read_text().splitlines()
    assert all(re.match(r"<[346]>[a-z]", line) for line in lines)
    assert len([line for line in lines if line.startswith("<4>refused")]) == 5


@release_only
def test_the_unit_is_sandboxed():
    report = run("systemd-analyze", "security", "--offline=true", ROOT / "systemd/signbusd.service").stdout
    assert float(re.search(r"Overall exposure level .*: (\d+\.\d)", report)[1]) <= 2.0


def test_completion_offers_subcommands_options_and_names(gateway):
    site = gateway([ZHONGSHENG], more="zones: [{name: '$(level)', capacity: 9}]")

    def complete(*words):
        script = 'source "$0"; COMP_WORDS=("$@"); COMP_CWORD=$(($# - 1)); _signbusctl "$1" "${!#}"; echo "${COMPREPLY[*]}"'
        return run("bash", "-c", script, ROOT / "packaging/signbusctl.bash", BUILD / "signbusctl", *words,
                   env={**os.environ, "SIGNBUS_SERVER": str(site.json_port)}).stdout.strip()

    assert complete("do") == "doctor"
    assert complete("show", "") == "d1"
    assert complete("show", "d1", "--bli") == "--blink"
    assert complete("zone", "set", "") == r"\$\(level\)"
