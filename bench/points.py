"""Measurements of polled points."""

import functools
import json
import random
import struct
import time
from dataclasses import dataclass
from typing import Any

from stage import SIGNBUS, Stage, cpu_seconds, exchange_time, wait_for

LONGEST_READ = 125
# A point's first register, and how many it has.
Place = tuple[int, int]


def read_time(registers: int) -> float:
    """The limit for a read at 9600 baud: an 8-byte request, the reply, and two silences."""
    return (8 + 5 + 2 * registers + 7) * 10 / 9600


def scatter(seed: int, points: int, room: int) -> list[Place]:
    """One in three is a 32-bit value."""
    dice = random.Random(seed)
    return [(first, dice.choice([1, 1, 2])) for first in sorted(dice.sample(range(0, room, 2), points))]


def least_time(places: list[Place]) -> float:
    """Tries each read that could get the first point, with the best plan for what it leaves."""

    @functools.cache
    def best(left: tuple[Place, ...]) -> float:
        lengths = [first + size - left[0][0] for first, size in left]
        return min((read_time(length) + best(left[taken:]) for taken, length in enumerate(lengths, 1) if length <= LONGEST_READ), default=0)

    return best(tuple(places))


def device(bus: int, address: int, places: list[Place], every: str, **keys: object) -> dict[str, object]:
    points = [{"name": f"p{first}", "register": first, "type": "u32" if size == 2 else "u16", "every": every} for first, size in places]
    return {"name": f"m{bus}-{address}", "bus": f"b{bus}", "driver": "modbus", "address": address, "points": points, **keys}


def all_points(stage: Stage) -> list[Any]:
    return [point for one in stage.call("device.list") for point in one["points"].values()]


def start(stage: Stage) -> int:
    pid = stage.start(SIGNBUS)
    wait_for(lambda: all(point["value"] is not None for point in all_points(stage)), interval=0.5)
    return pid


def read_all(stage: Stage, reads: list[tuple[int, Place]]) -> float:
    """The time for forwarded reads, each sent on the reply to the last."""
    stream = stage.connect(stage.tcp)
    began = time.monotonic()
    for unit, (first, size) in reads:
        stream.sendall(struct.pack(">HHHBBHH", 0, 0, 6, unit, 3, first, size))
        assert stream.recv(260)[7] == 3
    return time.monotonic() - began


@dataclass
class Cycle:
    least: float
    planned: float
    one_by_one: float


def cycle() -> Cycle:
    """500 points on 20 devices, each wanted more often than the line allows."""
    layouts = {address: scatter(address, 25, 300) for address in range(1, 21)}
    least = sum(map(least_time, layouts.values()))

    def section(every: str) -> str:
        return "devices: " + json.dumps([device(0, address, places, every, unit=address) for address, places in layouts.items()])

    with Stage(0, more=section("4s")) as stage:
        start(stage)
        # A point's age grows until it is read again, so its last reads are a cycle apart.
        seen: list[list[float]] = [[] for _ in range(500)]
        while min(map(len, seen)) < 4:
            asked = time.monotonic()
            for times, point in zip(seen, all_points(stage), strict=True):
                if point["age"] is not None and (not times or asked - point["age"] > times[-1] + 0.5):
                    times.append(asked - point["age"])
            time.sleep(0.5)
        planned = max((times[3] - times[0]) / 3 for times in seen)
    with Stage(0, more=section("24h")) as stage:
        start(stage)
        one_by_one = read_all(stage, [(unit, place) for unit, places in layouts.items() for place in places])
    return Cycle(least, planned, one_by_one)


def memory_reads() -> float:
    """One client's rate for a polled pair of registers, over the line's limit for that read."""
    with Stage(0, more="devices: " + json.dumps([device(0, 1, [(0, 2)], "200ms", unit=1, max_age="1s")])) as stage:
        start(stage)
        count = 50_000
        return count * read_time(2) / read_all(stage, [(1, (0, 2))] * count)


def car_to_sign() -> float:
    """The longest of 40 times from a car to its sign, less the counter's period, in exchanges."""
    period = 0.2
    gate = device(0, 100, [(0, 2), (2, 2)], f"{period}s")
    others = [device(0, address, [(0, 1)], "1s") for address in range(101, 109)]
    zone = "zones: [{name: z, capacity: 500, source: {entries: [m0-100.p0], exits: [m0-100.p2]}}]"
    with Stage(8, more=f"devices: {json.dumps([gate, *others])}\n{zone}", zone="z") as stage:
        start(stage)
        stage.call("zone.set", zone="z", free=500)
        stage.time_all_show([("b0-1", "500")])
        waits = []
        for car in range(1, 41):
            time.sleep(car * period / 40)
            passed = time.monotonic()
            stage.sim("add m0-100 p0 1")
            waits.append(stage.time_all_show([("b0-1", str(500 - car))]) - passed)
        return (max(waits) - period) / exchange_time(9600)


def cost_of_a_point(points: int, seconds: float) -> float:
    """Microseconds of CPU for each poll of a point: ten lines at 115200 baud, and 50 points a device."""
    period = 2
    devices = [device(bus, address, scatter(bus, 50, 120), f"{period}s") for bus in range(10) for address in range(1, points // 500 + 1)]
    with Stage(0, 115200, buses=10, more="devices: " + json.dumps(devices)) as stage:
        pid = start(stage)
        cycles = max(1, round(seconds / period))
        before = cpu_seconds(pid)
        time.sleep(cycles * period)
        used = cpu_seconds(pid) - before
        assert not any(one["missed_periods"] for one in stage.call("device.list"))
        return used / (cycles * points) * 1e6
