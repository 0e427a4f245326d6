"""Faults from the field that need a real port or socket. The rest are in tests/unit/field_faults_test.cpp."""

import fcntl
import os
import socket
import struct
import termios

import pytest

from gateway import ANY_MODBUS, BUILD, MIAOXIN, ZHONGSHENG, connect, eventually, is_closed, mbap, read_mbap, run


def test_a_port_left_in_cooked_mode_passes_every_byte(gateway):
    site = gateway([ANY_MODBUS], daemon=False)
    assert run("stty", "-F", site.port, "sane", "ixon", "ixoff", "istrip", "inlcr", "olcuc").returncode == 0
    site.start_daemon()
    assert site.modbus(1, "10 0000 0004 08 030D 1113 0A7F FF61") == "10 00 00 00 04"
    assert site.modbus(1, "03 0000 0004") == "03 08 03 0D 11 13 0A 7F FF 61"


def test_a_readable_port_with_no_data_is_not_reopened(gateway):
    site = gateway([ZHONGSHENG], bus="retries: 0, timeout: 50ms")
    eventually(lambda: site.show("d1", {"number": 1}) == "confirmed")
    with connect(site.modbus_port) as stream, open(os.open(site.port, os.O_RDONLY | os.O_NOCTTY | os.O_NONBLOCK), "rb", 0) as thief:
        for number in range(10):
            stream.sendall(mbap(number, 1, "03 0000 0010"))
            stream.setblocking(False)
            while True:  # take the bytes that woke the daemon
                thief.read(100)
                try:
                    stream.recv(300)
                    break
                except BlockingIOError:
                    pass
    eventually(lambda: site.show("d1", {"number": 2}) == "confirmed")
    assert "is down" not in site.log()


def test_the_second_program_on_a_port_is_told_why(gateway):
    first = gateway([ZHONGSHENG])
    assert first.show("d1", {"number": 1}) == "confirmed"
    second = gateway([ZHONGSHENG], simulate=False, port=first.port)
    second.await_log("in use")
    assert second.bus()["state"] == "down"
    assert first.show("d1", {"number": 2}) == "confirmed"


def test_a_pulled_adapter_recovers_with_one_log_line(gateway):
    site = gateway([ZHONGSHENG, MIAOXIN])
    assert site.show("d1", {"number": 1}) == "confirmed"
    site.sim("unplug ramp")
    eventually(lambda: "does not exist" in (site.bus()["problem"] or ""))
    assert site.modbus(1, "03 0000 0001") == "83 0A"
    assert site.modbus(255, "03 0004 0001") == "03 02 00 01"
    assert site.show("d2", {"number": 2}) == "failed"
    site.sim("power-cycle d1")
    site.sim("plug ramp")
    site.await_shown("d1", "1")
    site.await_shown("d2", "2")
    site.await_log("is down")
    assert len([line for line in site.daemon.log().splitlines() if "warning" in line and "ramp" in line]) == 1
    assert "offline" not in site.daemon.log()


def test_an_echoing_adapter_is_noticed_and_a_noisy_line_works(gateway):
    site = gateway([ZHONGSHENG], daemon=False)
    for fault in ("echo", "noise", "bursts"):
        site.sim(f"{fault} ramp on")
    site.start_daemon()
    site.await_log("echo: true")
    assert site.show("d1", {"number": 7, "blink": True}) == "confirmed"


@pytest.mark.parametrize("baud, form", [(14400, "8N2"), (56000, "8E1"), (256000, "8O1")])
def test_unusual_serial_settings_reach_the_port(gateway, baud, form):
    site = gateway([ZHONGSHENG], bus=f"baud: {baud}, format: {form}")
    assert site.show("d1", {"number": 7}) == "confirmed"
    tcgets2 = 0x802C542A
    with open(os.open(site.port, os.O_RDONLY | os.O_NOCTTY), "rb", 0) as port:
        settings = struct.unpack("4I20x2I", fcntl.ioctl(port, tcgets2, bytes(44)))
    assert settings[-1] == baud
    assert bool(settings[2] & termios.CSTOPB) == form.endswith("2")


def test_at_the_limit_the_longest_idle_connection_gives_way(gateway):
    site = gateway([], modbus_tcp="max_connections: 3")
    streams = [connect(site.modbus_port) for _ in range(3)]
    for stream in (streams[1], streams[0], streams[2]):
        stream.sendall(mbap(1, 255, "03 0000 0001"))
        read_mbap(stream)
    with open("/proc/net/tcp") as table:
        ours = [row.split() for row in table if row.split()[1] == f"0100007F:{site.modbus_port:04X}"]
    assert any(row[5].startswith("02") for row in ours), "no keepalive timer is running"
    assert site.modbus(255, "03 0000 0001") == "03 02 00 01"
    assert is_closed(streams[1])
    streams[0].sendall(mbap(2, 255, "03 0000 0001"))
    assert read_mbap(streams[0]) == (2, "03 02 00 01")


def test_a_client_that_stops_reading_is_dropped_alone(gateway):
    site = gateway([ZHONGSHENG] * 32)
    with socket.socket() as deaf:
        deaf.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, 4096)
        deaf.connect(("127.0.0.1", site.json_port))
        deaf.sendall(b'{"id": 1, "method": "display.list"}' * 1000)
        assert site.show("d1", {"number": 1}) == "confirmed"
        eventually(lambda: "stopped reading" in site.log(), 60)
    assert site.show("d1", {"number": 2}) == "confirmed"


def test_a_client_that_leaves_loses_its_queue_but_one_that_half_closes_is_answered(gateway):
    site = gateway([ANY_MODBUS], bus="timeout: 2s")
    site.modbus(1, "03 0000 0001")
    site.sim("delay d1 300ms")
    with connect(site.modbus_port) as stream:
        stream.sendall(b"".join(mbap(number, 1, f"06 0000 {number:04X}") for number in range(1, 20)))
        eventually(lambda: site.shown("d1") == "1")
        stream.shutdown(socket.SHUT_WR)
        assert read_mbap(stream) == (1, "06 00 00 00 01")
    site.sim("delay d1 0")
    eventually(lambda: site.bus()["queued"] == 0)
    assert int(site.shown("d1")) < 19


def test_the_daemon_never_runs_without_its_listener(gateway, tmp_path):
    taken = gateway([]).json_port
    config = tmp_path / "second.yaml"
    config.write_text(f"json_api: {{listen: '127.0.0.1:{taken}'}}\nmodbus_tcp: off\n")
    result = run(BUILD / "signbusd", "--config", config)
    assert result.returncode == 1
    assert f"can't listen on 127.0.0.1:{taken}" in result.stderr
