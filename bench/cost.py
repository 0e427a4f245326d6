"""Measurements of what the daemon costs the machine."""

import json
import statistics
import time
import urllib.request
from dataclasses import dataclass

from stage import MOSQUITTO, PEER, SIGNBUS, Stage, cpu_seconds, exchange_time, free_ports, peak_megabytes, peer, proc_field

CLIENTS = 200
UPDATES_A_SECOND = 2000


def own_reads(seconds: float) -> tuple[float, float]:
    """Reads of 32 registers a second by four clients: from signbus, and from a libmodbus server."""
    with Stage(32) as stage:
        stage.start(SIGNBUS)
        [port] = free_ports(1)
        stage.spawn([str(PEER), "server", str(port)], port)
        trials = [[peer("readers", server, 4, seconds / 5) for server in (stage.tcp, port)] for _ in range(5)]
        return statistics.median(trial[0] for trial in trials), statistics.median(trial[1] for trial in trials)


@dataclass
class Scale:
    worst_bus_share: float
    microseconds_an_update: float
    megabytes: float
    short_gaps: int


def scale(displays_a_bus: int, seconds: float) -> Scale:
    """16 buses, and 200 JSON clients that change counts far faster than the lines can carry."""
    with Stage(displays_a_bus, buses=16) as stage:
        pid = stage.start(SIGNBUS)
        streams = [stage.connect(stage.json) for _ in range(CLIENTS)]
        updates = 0

        def push_for(length: float) -> None:
            nonlocal updates
            start = time.monotonic()
            for number in range(int(length * UPDATES_A_SECOND / CLIENTS)):
                time.sleep(max(0, start + number * CLIENTS / UPDATES_A_SECOND - time.monotonic()))
                for stream in streams:
                    updates += 1
                    params = {"display": stage.names[updates * 131 % len(stage.names)], "content": {"number": updates % 9973}}
                    stream.sendall(json.dumps({"id": 1, "method": "display.show", "params": params}).encode())
                    time.sleep(0.0002)
                assert all(b"result" in stream.recv(1000) for stream in streams)

        def frames() -> tuple[float, list[int]]:
            return time.monotonic(), [bus["counters"]["replies"] for bus in stage.call("bus.list")]

        push_for(2)
        (start, before), cpu, earlier_updates = frames(), cpu_seconds(pid), updates
        push_for(seconds)
        (end, after), cpu = frames(), cpu_seconds(pid) - cpu
        share = min(last - first for first, last in zip(before, after)) * exchange_time(9600) / (end - start)
        return Scale(share, cpu / (updates - earlier_updates) * 1e6, peak_megabytes(pid), stage.short_gaps())


def idle(seconds: float) -> float:
    """The share of a core while 32 displays are only polled."""
    with Stage(32) as stage:
        pid = stage.start(SIGNBUS)
        for number, name in enumerate(stage.names):
            stage.call("display.show", display=name, content={"number": number}, wait=True)
        before = cpu_seconds(pid)
        time.sleep(seconds)
        return (cpu_seconds(pid) - before) / seconds


def disk_bytes(changing: bool, pause: float, count: int) -> tuple[float, float]:
    """For each update of a zone: the bytes that the state file grows by, and those sent to the disk."""
    with Stage(0, more="zones: [{name: z, capacity: 9999, stale_after: 5min}]") as stage:
        pid = stage.start(SIGNBUS)
        for free in range(4995, 5001):  # past the part of the log that making the file left
            stage.call("zone.set", zone="z", free=free)
        time.sleep(1.2)

        def written() -> tuple[int, int]:
            return (stage.folder / "state/state.db-wal").stat().st_size, proc_field(pid, "io", "write_bytes")

        before = written()
        for number in range(1, count + 1):
            stage.call("zone.set", zone="z", free=5000 + (number if changing else 0))
            time.sleep(pause)
        time.sleep(1.2)
        return (written()[0] - before[0]) / count, (written()[1] - before[1]) / count


def fetch(port: int, path: str) -> bytes:
    with urllib.request.urlopen(f"http://127.0.0.1:{port}/{path}") as response:
        return bytes(response.read())


def page_poll(whole: bool) -> tuple[float, float]:
    """Seconds of CPU and bytes for one poll by the page of 2,000 displays, ten of which have changed."""
    [port] = free_ports(1)
    with Stage(125, buses=16, poll="1h", more=f"http: {{listen: {port}}}") as stage:
        pid = stage.start(SIGNBUS)
        revision, costs, sizes = "", [], []
        for number in range(21):
            for name in stage.names[number::200]:
                stage.call("display.show", display=name, content={"number": number})
            time.sleep(0.2)
            before = cpu_seconds(pid)
            status = fetch(port, "status.json?since=" + ("" if whole else revision))
            revision = json.loads(status)["revision"]
            time.sleep(0.01)  # the kernel adds up a thread's time when it sleeps
            costs.append(cpu_seconds(pid) - before)
            sizes.append(len(status))
        return statistics.median(costs), statistics.median(sizes)


def switched_on(feature: str, seconds: float) -> tuple[float, float]:
    """The share of a core, and the peak memory, while one of 32 displays changes ten times a second.

    With "http" a page asks for the status each second and Prometheus every fifth; with "mqtt" a broker takes it all.
    """
    [port] = free_ports(1)
    sections = {"": "", "http": f"http: {{listen: {port}}}", "mqtt": f"mqtt: {{broker: '127.0.0.1:{port}'}}"}
    with Stage(32, more=sections[feature]) as stage:
        if feature == "mqtt":
            stage.spawn([str(MOSQUITTO), "-p", str(port)], port)
        pid = stage.start(SIGNBUS)
        before, start, revision = cpu_seconds(pid), time.monotonic(), ""
        for number in range(int(seconds * 10)):
            stage.call("display.show", display=stage.names[number % 32], content={"number": number})
            if feature == "http" and number % 10 == 0:
                revision = json.loads(fetch(port, f"status.json?since={revision}"))["revision"]
            if feature == "http" and number % 50 == 0:
                fetch(port, "metrics")
            time.sleep(0.1)
        return (cpu_seconds(pid) - before) / (time.monotonic() - start), peak_megabytes(pid)
