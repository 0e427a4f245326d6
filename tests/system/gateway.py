"""The built programs, run as a user would run them, on pseudo-terminals and loopback."""

import json
import os
import random
import re
import socket
import struct
import subprocess
import time
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / os.environ.get("SIGNBUS_BUILD", "build")

ZHONGSHENG = "driver: zhongsheng, digits: 4"
MIAOXIN = "driver: miaoxin, digits: 4"
MIAOXIN_ASCII = "driver: miaoxin-ascii, digits: 4, poll: 500ms"
ANY_MODBUS = "driver: modbus"


def eventually(check, seconds=15):
    """Waits for something that should come soon. The limit only ends a test that has failed."""
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.01)
    return result


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, timeout=120, **options)


port_reservations = []


def free_port():
    """A port that stays free for the caller, even while other tests run.

    It lies below the ports that the kernel hands out by default. A Unix socket with the port in its
    name reserves it against other test processes, until this process ends.
    """
    for port in random.SystemRandom().sample(range(20000, 32768), 100):
        reservation = socket.socket(socket.AF_UNIX)
        try:
            reservation.bind(f"\0signbus-test-port-{port}")
            socket.create_server(("127.0.0.1", port)).close()
        except OSError:
            reservation.close()
        else:
            port_reservations.append(reservation)
            return port
    raise AssertionError("no port is free")


def token_of(role):
    return (ROOT / "tests/fixtures/tokens" / role).read_text().strip()


def http_section(roles=("read", "write", "admin")):
    """With a token for each role. Further keys may follow, indented."""
    tokens = ", ".join(f"{{name: {role}, role: {role}, token_file: {ROOT}/tests/fixtures/tokens/{role}}}" for role in roles)
    return f"http:\n  listen: 0\n  tokens: [{tokens}]\n"


def mbap(transaction, unit, pdu):
    pdu = bytes.fromhex(pdu)
    return struct.pack(">HHHB", transaction, 0, len(pdu) + 1, unit) + pdu


def read_mbap(stream):
    """The next reply's transaction id and PDU."""
    transaction, _, length = struct.unpack(">HHH", stream.recv(6, socket.MSG_WAITALL))
    return transaction, stream.recv(length, socket.MSG_WAITALL)[1:].hex(" ").upper()


def connect(port, source=None):
    # A socket that is bound first keeps its port for a minute after it closes, and polling would use the ports up.
    stream = socket.create_connection(("127.0.0.1", port), source_address=source and (source, 0))
    # Not settimeout(), which would make MSG_WAITALL return early.
    stream.setsockopt(socket.SOL_SOCKET, socket.SO_RCVTIMEO, struct.pack("ll", 30, 0))
    return stream


def is_closed(stream):
    try:
        return stream.recv(1) == b""
    except ConnectionResetError:
        return True


class Program:
    """A program that logs "is ready" once it has started."""

    def __init__(self, log_path, *command, **options):
        self.log_path = log_path
        with open(log_path, "w") as log:
            self.process = subprocess.Popen(list(map(str, command)), stderr=log, stdout=subprocess.DEVNULL, **options)
        eventually(lambda: "is ready" in self.log() or self.process.poll() is not None)
        assert self.process.poll() is None, self.log()

    def log(self):
        return self.log_path.read_text()

    def port(self, name):
        found = re.findall(name + r"\D* \S+:(\d+)$", self.log(), re.M)
        return int(found[-1]) if found else None

    def stop(self):
        self.process.terminate()
        return self.process.wait(30)


class Gateway:
    """One bus, "ramp", with displays d1, d2, ...: address and unit are the number, slots count from 0."""

    def __init__(self, folder):
        self.folder = folder
        self.config = folder / "site.yaml"
        self.port = folder / "ramp"
        self.simulator = self.daemon = None

    def write_config(self, displays, bus="", json_api="", modbus_tcp="", more=""):
        lines = [
            f"json_api: {{listen: '127.0.0.1:0', {json_api}}}",
            f"modbus_tcp: {{listen: '127.0.0.1:0', {modbus_tcp}}}",
            more,
            f"buses: [{{name: ramp, port: '{self.port}', {bus}}}]",
            "displays:",
        ]
        for number, keys in enumerate(displays, 1):
            unit = "" if re.search("dwin|matrix|onbon|kefa|own", keys) else f"unit: {number}, "
            lines.append(f"  - {{name: d{number}, bus: ramp, address: {number}, slot: {number - 1}, {unit}{keys}}}")
        self.config.write_text("\n".join(lines) + "\n")

    def start(self, displays, simulate=True, daemon=True, port=None, **sections):
        self.port = port or self.port
        self.write_config(displays, **sections)
        if simulate:
            self.start_simulator()
        if daemon:
            self.start_daemon()
        return self

    def start_simulator(self, **options):
        self.simulator = Program(self.folder / "sim.log", BUILD / "signbus-sim", "--config", self.config, "--control", 0, "--quiet", **options)

    def start_daemon(self, **options):
        self.daemon = Program(self.folder / "daemon.log", BUILD / "signbusd", "--config", self.config, **options)
        self.json_port = self.daemon.port("json_api listens on")
        self.modbus_port = self.daemon.port("modbus_tcp listens on")
        self.http_port = self.daemon.port("http listens on")

    def url(self, path=""):
        return f"http://127.0.0.1:{self.http_port}/{path}"

    def stop(self):
        return max([abs(program.stop()) for program in (self.daemon, self.simulator) if program], default=0)

    def log(self):
        return "".join(program.log() for program in (self.daemon, self.simulator) if program)

    def await_log(self, *phrases):
        """A thread writes the log, so a line may come after the reply to the request that caused it."""
        eventually(lambda: all(phrase in self.log() for phrase in phrases))

    def sim(self, command):
        with connect(self.simulator.port("control port")) as stream:
            stream.sendall(command.encode() + b"\n")
            reply = json.loads(stream.makefile().readline())
        assert "error" not in reply, reply
        return reply

    def shown(self, display):
        return self.sim(f"state {display}")["shows"]

    def await_shown(self, display, text):
        eventually(lambda: self.shown(display) == text)

    def request(self, method, **params):
        with connect(self.json_port) as stream:
            stream.sendall(json.dumps({"id": 1, "method": method, "params": params}).encode())
            return json.loads(stream.makefile().readline())

    def call(self, method, **params):
        reply = self.request(method, **params)
        assert "result" in reply, reply
        return reply["result"]

    def show(self, display, content, **more):
        return self.call("display.show", display=display, content=content, wait=True, **more)["displays"][0]["delivery"]

    def bus(self):
        return self.call("bus.list")[0]

    def modbus(self, unit, pdu):
        with connect(self.modbus_port) as stream:
            stream.sendall(mbap(1, unit, pdu))
            return read_mbap(stream)[1]

    def ctl(self, *arguments, **options):
        return run(BUILD / "signbusctl", "--server", self.json_port, *arguments, **options)
