"""Sets up a simulated site, and a gateway in front of it, for one measurement."""

import json
import shlex
import socket
import struct
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path
from typing import Any, Callable, Iterable, Sequence

BUILD = Path(__file__).resolve().parents[1] / "build"
PEER = BUILD / "bench-peer"
MOSQUITTO = BUILD.parent / "build-tools/usr/sbin/mosquitto"

# A gateway is a command line, with places for what the stage decides.
SIGNBUS = f"{shlex.quote(str(BUILD / 'signbusd'))} --config {{config}}"
PLAIN = f"{shlex.quote(str(PEER))} gateway {{tcp}} {{port}} {{baud}}"


def exchange_time(baud: int, request_size: int = 13) -> float:
    """The limit for a write, which for a count has 13 bytes: with its 8-byte reply, and two silences."""
    silence = 0.00175 if baud > 19200 else 35 / baud
    return (request_size + 8) * 10 / baud + 2 * silence


def wait_for(check: Callable[[], object], seconds: float = 120, interval: float = 0.02) -> None:
    deadline = time.monotonic() + seconds
    while not check():
        if time.monotonic() > deadline:
            raise TimeoutError("the benchmark waited in vain")
        time.sleep(interval)


def free_ports(count: int) -> list[int]:
    servers = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [server.getsockname()[1] for server in servers]
    for server in servers:
        server.close()
    return ports


def write_frame(unit: int, register: int, values: list[int]) -> bytes:
    count = len(values)
    return struct.pack(f">HHHBBHHB{count}H", 0, 0, 7 + 2 * count, unit, 16, register, count, 2 * count, *values)


def peer(*arguments: object) -> float:
    return float(subprocess.check_output([str(PEER), *map(str, arguments)], timeout=300))


def proc_field(pid: int, file: str, name: str) -> int:
    lines = Path(f"/proc/{pid}/{file}").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(name + ":"))


def peak_megabytes(pid: int) -> float:
    return proc_field(pid, "status", "VmHWM") * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    return sum(int(file.read_text().split()[0]) for file in Path(f"/proc/{pid}/task").glob("*/schedstat")) / 1e9


class Stage:
    """Buses b0, b1, ... of four-digit Zhongsheng displays, named like b0-1. Those on b0 have units and slots.

    Each guest, given by its keys, is alone on a bus: the first at 115200 baud, the rest at 9600.
    The first display shows `zone`, if one is given.
    """

    def __init__(self, displays: int, baud: int = 9600, buses: int = 1, poll: str = "5s", more: str = "",
                 guests: Sequence[str] = (), zone: str = "") -> None:
        self.cleanup = ExitStack()
        self.baud = baud
        self.folder = Path(self.cleanup.enter_context(tempfile.TemporaryDirectory(dir=BUILD)))  # /tmp may not be a disk
        self.config = self.folder / "site.yaml"
        self.tcp, self.json, self.control = free_ports(3)
        self.names = [f"b{bus}-{address}" for bus in range(buses) for address in range(1, displays + 1)]
        lines = [f"json_api: {{listen: {self.json}}}", f"modbus_tcp: {{listen: {self.tcp}}}", "state_dir: state", more, "buses:"]
        lines += [f"  - {{name: b{bus}, port: {self.folder}/b{bus}, baud: {baud}}}" for bus in range(buses)]
        lines += [f"  - {{name: g{bus}, port: {self.folder}/g{bus}, baud: {9600 if bus else 115200}}}" for bus in range(len(guests))]
        lines.append("displays:")
        lines += [f"  - {{bus: g{bus}, address: 1, {keys}}}" for bus, keys in enumerate(guests)]
        for name in self.names:
            bus, address = name.split("-")
            routes = f", unit: {address}, slot: {int(address) - 1}" if bus == "b0" else ""
            routes += f", zone: {zone}" if zone and name == self.names[0] else ""
            lines.append(f"  - {{name: {name}, bus: {bus}, address: {address}, driver: zhongsheng, digits: 4, "
                         f"poll: {poll}, groups: [all]{routes}}}")
        self.config.write_text("\n".join(lines) + "\n")
        self.spawn([str(BUILD / "signbus-sim"), "-q", "-c", str(self.config), "--control", str(self.control)], self.control)

    def __enter__(self) -> "Stage":
        return self

    def __exit__(self, *_: object) -> None:
        self.cleanup.close()

    def spawn(self, command: list[str], port: int) -> int:
        """Starts a server that ends with the stage, and gives its process id once it listens."""
        process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
        self.cleanup.callback(process.wait)
        self.cleanup.callback(process.terminate)

        def listening() -> bool:
            if process.poll() is not None:
                raise RuntimeError(f"{shlex.join(command)} stopped with status {process.returncode}")
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        wait_for(listening)
        return process.pid

    def start(self, gateway: str) -> int:
        command = gateway.format(config=self.config, port=self.folder / "b0", baud=self.baud, tcp=self.tcp)
        pid = self.spawn(shlex.split(command), self.tcp)
        if gateway == SIGNBUS:
            wait_for(lambda: all(one["health"] != "unknown" for one in self.call("display.list") if one["driver"] != "matrix"), interval=0.2)
        return pid

    def connect(self, port: int) -> socket.socket:
        stream = self.cleanup.enter_context(socket.create_connection(("127.0.0.1", port), timeout=120))
        stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        return stream

    def ask(self, port: int, line: str) -> Any:
        with socket.create_connection(("127.0.0.1", port), timeout=120) as stream:
            stream.sendall(line.encode() + b"\n")
            return json.loads(stream.makefile().readline())

    def sim(self, command: str) -> Any:
        return self.ask(self.control, command)

    def call(self, method: str, **params: object) -> Any:
        return self.ask(self.json, json.dumps({"id": 1, "method": method, "params": params}))["result"]

    def short_gaps(self) -> int:
        return sum(bus["short_gaps"] for bus in self.sim("state")["buses"].values())

    def time_all_show(self, wanted: Iterable[tuple[str, str]]) -> float:
        """When, by time.monotonic(), the last of the displays came to show its text."""
        texts = dict(wanted)
        wait_for(lambda: all(state["shows"] == texts.get(name, state["shows"])
                             for name, state in self.sim("state")["displays"].items()), interval=0.25)
        return float(max(state["changed_at"] for name, state in self.sim("state")["displays"].items() if name in texts))
