"""Measures how long the heaviest requests make others wait, on a site at the limits."""

import base64
import json
import random
import struct
import subprocess
import time
import urllib.request
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from pathlib import Path

from stage import PEER, SIGNBUS, Stage, free_ports

BUSES, DISPLAYS_A_BUS, ZONES = 89, 92, 4096
PROBED_UNIT = 200
TOKEN = Path(__file__).resolve().parents[1] / "tests/fixtures/tokens/write"
GUESTS = [f"name: probed, driver: modbus, unit: {PROBED_UNIT}", "name: lcd, driver: dwin", "name: sign, driver: guidance",
          "name: panel, driver: matrix, width: 1024, height: 64, buffer: 16000"]
# A read of one register at 115200 baud, and its two silences.
PROBE_TIME = 15 * 10 / 115200 + 2 * 0.00175


@dataclass
class Waits:
    work: str
    seconds: float
    register: float
    frame: float


def request(method: str, **params: object) -> dict[str, object]:
    return {"id": 1, "method": method, "params": params}


def noisy_image() -> str:
    """A PNG of the most pixels that one may have, near the largest size."""
    def chunk(kind: bytes, data: bytes) -> bytes:
        return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))

    dice = random.Random(1)
    rows = b"".join(b"\0" + bytes(dice.randrange(64) * 4 for _ in range(512)) for _ in range(512))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", 512, 512, 8, 0, 0, 0, 0))
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")).decode()


class Crowd:
    """The site, and the heavy things that can be asked of it."""

    def __init__(self, stage: Stage, http: int) -> None:
        self.stage, self.http = stage, http

    def send(self, message: object, refused: bool = False) -> None:
        """Waits for the reply, but doesn't parse it, which would take a core from the daemon."""
        with self.stage.connect(self.stage.json) as stream, stream.makefile("rb") as lines:
            stream.sendall(json.dumps(message).encode())
            reply = lines.readline()
        assert (b'"error"' in reply[:60]) == refused, reply[:300]

    def list_all(self) -> None:
        for method in ("display.list", "zone.list", "system.tags"):
            self.send(request(method))

    def fetch_pages(self) -> None:
        for path in ("status.json", "metrics"):
            urllib.request.urlopen(f"http://127.0.0.1:{self.http}/{path}").read()

    def post(self, path: str, body: object) -> None:
        headers = {"Authorization": f"Bearer {TOKEN.read_text().strip()}", "Content-Type": "application/json"}
        urllib.request.urlopen(urllib.request.Request(f"http://127.0.0.1:{self.http}/{path}", json.dumps(body).encode(), headers)).read()

    def reload(self, old: str = "", new: str = "") -> None:
        self.stage.config.write_text(self.stage.config.read_text().replace(old, new))
        self.send(request("system.reload"))

    def watched_by_many(self) -> None:
        streams = [self.stage.connect(self.stage.json) for _ in range(200)]
        for stream in streams:
            stream.sendall(json.dumps(request("events.subscribe", displays=self.stage.names[:4096], types=["content"])).encode())
            stream.recv(100)
        self.send([request("display.show", display=name, content={"number": 5}) for name in self.stage.names[:200]])
        for stream in streams:
            stream.close()

    def pipelined_reads(self) -> None:
        with self.stage.connect(self.stage.tcp) as stream, stream.makefile("rb") as replies:
            for _ in range(20):
                stream.sendall(struct.pack(">HHHBBHH", 0, 0, 6, 255, 3, 3000, 125) * 200)
                replies.read(259 * 200)

    def works(self) -> dict[str, Callable[[], None]]:
        scroll = {"text": "车位已满 Car park full " * 13, "effect": "scroll-left"}
        wide = {"text": "".join(bytes([0xB0 + code // 94, 0xA1 + code % 94]).decode("gb2312") for code in range(30)), "effect": "scroll-left"}
        image = {"image": noisy_image()}
        zones = [f"z{number}" for number in range(ZONES)]
        return {
            "Nothing": lambda: time.sleep(3),
            "127 previews of scrolling DWIN text, in a batch": lambda: self.send([request("display.preview", display="lcd", content=scroll)] * 127),
            "Previews of the largest matrix, as text and PNG": lambda: self.send(
                [request("display.preview", display="panel", content=wide, format=form) for form in ("png", "text")]),
            "Long scrolls for DWIN and the matrix": lambda: self.send(
                [request("display.show", display="lcd", content=scroll), request("display.show", display="panel", content=wide)]),
            "The fullest drawings for both": lambda: self.send(
                [request("display.show", display=name, content={"draw": [shape] * 256})
                 for name, letters in (("lcd", 12), ("panel", 16)) for shape in ({"op": "invert"}, {"op": "text", "x": 0, "y": 0, "text": "满" * letters})]),
            "The largest image and text, refused": lambda: self.send(
                [request("display.show", display=name, content=content)
                 for name in ("lcd", "panel", "sign") for content in (image, {"text": "满" * 1365, "effect": "scroll-left"})], refused=True),
            "A count for a group of 8,188": lambda: self.send(request("display.show", group="all", content={"number": 7}, ttl=600)),
            "Brightness, then a release, for that group": lambda: self.send(
                [request("display.set", group="all", brightness=100), request("display.release", group="all")]),
            "A batch of 4,096 counts": lambda: self.send(
                [request("display.show", display=name, content={"number": 8}) for name in self.stage.names[:4096]]),
            "4,096 zones set in one call": lambda: self.send(request("zone.set", zones=[{"zone": zone, "free": 50} for zone in zones])),
            "4,096 zones adjusted, with keys": lambda: self.send(
                request("zone.adjust", zones=[{"zone": zone, "delta": -1, "key": f"car-{zone}"} for zone in zones])),
            "Lists of all displays, zones and tags": self.list_all,
            "The page's data and the metrics": self.fetch_pages,
            "By HTTP, a batch of 4,096 counts": lambda: self.post(
                "rpc", [request("display.show", display=name, content={"number": 9}) for name in self.stage.names[:4096]]),
            "A hook that picks 256 zones from a list of 4,096": lambda: self.post("hooks/feed", [{"id": zone, "free": 7} for zone in zones]),
            "200 subscribers with long filters": self.watched_by_many,
            "4,000 pipelined register reads": self.pipelined_reads,
            "A reload that changes nothing": self.reload,
            "A reload that changes 8,188 displays": lambda: self.reload("poll: 60s", "poll: 61s"),
            "A reload that changes 92 buses": lambda: self.reload("baud: 9600", "baud: 9600, retries: 1"),
        }


def waits() -> Iterator[Waits]:
    """For each piece of work: the longest wait of a register read, and of a frame for a free line."""
    [http] = free_ports(1)
    zones = "".join(f"  - {{name: z{number}, capacity: 99}}\n" for number in range(ZONES))
    hook = {"name": "feed", "zones": [{"zone": f"z{number}", "field": f"[id=z{number}].free"} for number in range(256)]}
    listener = json.dumps({"listen": http, "tokens": [{"name": "bench", "role": "write", "token_file": str(TOKEN)}], "hooks": [hook]})
    with Stage(DISPLAYS_A_BUS, buses=BUSES, poll="60s", more=f"http: {listener}\nzones:\n{zones}", guests=GUESTS) as stage:
        stage.start(SIGNBUS)
        for name, work in Crowd(stage, http).works().items():
            probes = [subprocess.Popen([str(PEER), "probe", str(stage.tcp), str(unit)], stdin=subprocess.PIPE, stdout=subprocess.PIPE)
                      for unit in (255, PROBED_UNIT)]
            time.sleep(0.2)
            start = time.monotonic()
            work()
            seconds = time.monotonic() - start
            time.sleep(1)  # for what it has set going
            register, frame = (float(probe.communicate()[0]) for probe in probes)
            yield Waits(name, seconds, register, max(0, frame - PROBE_TIME))
