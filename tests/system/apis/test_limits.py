"""Abuse of the real daemon, and a soak. SOAK_SECONDS makes that longer."""

import json
import os
import random
import re
import resource
import select
import socket
import ssl
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

from gateway import ANY_MODBUS, BUILD, MIAOXIN, ZHONGSHENG, connect, eventually, http_section, mbap, read_mbap, token_of


def resident_kilobytes(site):
    return int(re.search(r"VmRSS:\s*(\d+)", Path(f"/proc/{site.daemon.process.pid}/status").read_text())[1])


def unread_by_daemon(port):
    """The bytes that clients have sent to a port, and that the kernel still holds."""
    rows = [line.split() for line in Path("/proc/net/tcp").read_text().splitlines()[1:]]
    suffix = f":{port:04X}"
    unsent = sum(int(queues[:8], 16) for _, _, remote, _, queues, *_ in rows if remote.endswith(suffix))
    return unsent + sum(int(queues[9:], 16) for _, local, _, _, queues, *_ in rows if local.endswith(suffix))


def assert_flat(site, before):
    # Sanitizers keep freed memory on purpose.
    assert BUILD.name != "build" or resident_kilobytes(site) - before < 4096


def test_an_endless_message_is_refused_and_not_kept(gateway):
    site = gateway([ZHONGSHENG])
    before = resident_kilobytes(site)
    with connect(site.json_port) as stream:
        replies = stream.makefile()
        stream.sendall(b'{"method": "' + b"x" * 12_000_000)
        assert json.loads(replies.readline())["error"]["data"]["reason"] == "too_large"
        stream.sendall(b'\n{"id": 1, "method": "system.info"}')
        assert "result" in json.loads(replies.readline())
    assert_flat(site, before)


@pytest.mark.parametrize("listener", ["json_api", "http", "https"])
def test_clients_that_leave_large_requests_unfinished_lose_and_others_are_served(gateway, certificates, listener):
    if listener == "json_api" and BUILD.name in ("build-sanitize", "build-threads"):
        pytest.skip("a sanitized daemon may need longer to read the requests than a request may take")
    tls = f"  tls: {{certificate: {certificates}/gateway.pem, key: {certificates}/gateway.key}}" if listener == "https" else ""
    site = gateway([ZHONGSHENG], more=http_section() + tls)
    context = ssl.create_default_context(cafile=certificates / "ca.pem")
    before = resident_kilobytes(site)

    def send(size, missing=0):
        request = b'{"id": 1, "method": "system.info"'.ljust(size) + b"}"
        head = f"POST /rpc HTTP/1.0\r\nAuthorization: Bearer {token_of('read')}\r\nContent-Type: application/json\r\nContent-Length: {len(request)}\r\n\r\n"
        stream = connect(site.json_port if listener == "json_api" else site.http_port)
        stream = streams.enter_context(context.wrap_socket(stream, server_hostname="127.0.0.1") if tls else stream)
        stream.sendall((b"" if listener == "json_api" else head.encode()) + request[: len(request) - missing])
        return stream

    def answer(stream):
        """The first line, which for HTTP is the status, and the JSON."""
        with stream.makefile() as lines:
            first = lines.readline()
            return first, json.loads(first if listener == "json_api" else next(line for line in lines if line.startswith("{")))

    with ExitStack() as streams:
        crowd = [send(900_000, missing=1) for _ in range(150 if BUILD.name == "build" else 22)]
        assert "result" in answer(send(100))[1]
        # Only the newest large request is sure of its room, so the daemon must have read the crowd's.
        eventually(lambda: unread_by_daemon(site.json_port if listener == "json_api" else site.http_port) == 0)
        assert "result" in answer(send(1_000_000))[1]
        site.await_log("holds more than 16 MiB of requests")
        status, refusal = answer(eventually(lambda: select.select(crowd, [], [], 0)[0])[0])
        assert refusal["error"]["data"]["reason"] == "queue_full"
        assert listener == "json_api" or " 503 " in status
        assert BUILD.name != "build" or resident_kilobytes(site) - before < 50 * 1024


def test_running_out_of_descriptors_neither_spins_nor_stops_the_buses(gateway):
    site = gateway([ZHONGSHENG + ", poll: 200ms"])
    pid = site.daemon.process.pid
    with connect(site.modbus_port) as scada:
        scada.sendall(mbap(1, 255, "06 0BB8 0001"))
        read_mbap(scada)
        site.await_shown("d1", "1")
        limits = resource.prlimit(pid, resource.RLIMIT_NOFILE)
        resource.prlimit(pid, resource.RLIMIT_NOFILE, (len(os.listdir(f"/proc/{pid}/fd")) + 2, limits[1]))
        crowd = [connect(site.json_port) for _ in range(20)]
        site.await_log("can't accept")
        scada.sendall(mbap(2, 255, "06 0BB8 0002"))
        site.await_shown("d1", "2")
        # A loop that spun would never be found asleep.
        state = lambda: Path(f"/proc/{pid}/stat").read_text().rpartition(") ")[2][0]
        eventually(lambda: all(state() == "S" for _ in range(50)))
        for stream in crowd:
            stream.close()
    assert site.show("d1", {"number": 3}) == "confirmed"
    resource.prlimit(pid, resource.RLIMIT_NOFILE, limits)


def test_soak(gateway, tmp_path):
    site = gateway([ZHONGSHENG + ", poll: 1s", MIAOXIN + ", poll: 1s", ANY_MODBUS], more=f"state_dir: {tmp_path}/state")
    for register in range(8):
        site.modbus(3, f"06 {register:04X} {1000 + register:04X}")
    faults = ["corrupt ramp 0.2", "noise ramp on", "bursts ramp on", "delay d3 230ms", "delay d1 230ms", "power-cycle d1", "power-cycle d2", "silence d2 on", "unplug ramp"]
    repairs = ["corrupt ramp 0", "noise ramp off", "bursts ramp off", "delay d3 0", "delay d1 0", "silence d2 off", "plug ramp"]
    chance = random.Random(1)
    asked = {"d1": ["0"], "d2": ["0"]}
    before = resident_kilobytes(site)
    end = time.monotonic() + float(os.environ.get("SOAK_SECONDS", 8))
    while time.monotonic() < end:
        site.sim(chance.choice(faults + repairs * 3))
        for digit, (name, numbers) in enumerate(asked.items()):
            numbers.append(str(chance.randrange(1, 1000) * 10 + digit))
            site.call("display.show", display=name, content={"number": numbers[-1]})
            assert site.shown(name) in numbers
        register = chance.randrange(8)
        assert site.modbus(3, f"03 {register:04X} 0001").replace(" ", "") in ("830A", "830B", f"0302{1000 + register:04X}")
        time.sleep(0.02)
    for repair in repairs:
        site.sim(repair)
    for name, numbers in asked.items():
        site.await_shown(name, numbers[-1])
    assert_flat(site, before)
    print(site.sim("state")["buses"], site.bus()["counters"], resident_kilobytes(site) - before, "kB more")


def test_subscribers_that_have_gone_are_freed_and_one_that_only_stopped_sending_is_not(gateway):
    site = gateway([ZHONGSHENG])
    site.show("d1", {"number": 1})

    def descriptors():
        return len(os.listdir(f"/proc/{site.daemon.process.pid}/fd"))

    def subscribe():
        stream = connect(site.json_port)
        stream.sendall(b'{"id": 1, "method": "events.subscribe", "params": {"types": ["content"]}}')
        assert b"result" in stream.recv(1000)
        return stream

    with subscribe() as listener:
        listener.shutdown(socket.SHUT_WR)
        before = descriptors()
        for stream in [subscribe() for _ in range(20)]:
            stream.close()
        eventually(lambda: descriptors() <= before)
        site.show("d1", {"number": 2})
        assert json.loads(listener.makefile().readline())["params"]["content"] == {"number": 2}


def test_requests_from_a_client_that_leaves_at_once_are_all_carried_out(gateway):
    site = gateway([ZHONGSHENG], more="zones: [{name: z, capacity: 999}]")
    site.call("zone.set", zone="z", free=0)
    adjust = b'{"id":1,"method":"zone.adjust","params":{"zone":"z","delta":1}}'
    with connect(site.json_port) as stream:
        stream.sendall((b'{"id":1,"method":"display.preview","params":{"display":"d1"}}' + adjust) * 30)
    eventually(lambda: site.call("zone.get", zone="z")["free"] == 30)
