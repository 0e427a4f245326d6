"""Measurements of how well one line is used."""

import statistics
import time
from dataclasses import dataclass

from stage import SIGNBUS, Stage, exchange_time, peak_megabytes, peer, write_frame

BARE = "bare"
TRIALS = 5


@dataclass
class Forwarding:
    share: float
    short_gaps: int


def forwarding(gateways: list[str], baud: int, seconds: float) -> dict[str, Forwarding]:
    """The share of the line's limit that four clients reach through each gateway, and a bare master alone.

    They take turns, and the median counts, so that a noisy moment favours none.
    """
    shares: dict[str, list[float]] = {gateway: [] for gateway in (BARE, *gateways)}
    gaps = dict.fromkeys(shares, 0)
    for _ in range(TRIALS):
        for gateway, results in shares.items():
            with Stage(1, baud) as stage:
                if gateway == BARE:
                    rate = peer("master", stage.folder / "b0", baud, seconds / TRIALS)
                else:
                    stage.start(gateway)
                    rate = peer("writers", stage.tcp, 4, seconds / TRIALS)
                results.append(rate * exchange_time(baud))
                gaps[gateway] += stage.short_gaps()
    return {gateway: Forwarding(statistics.median(results), gaps[gateway]) for gateway, results in shares.items()}


def push_counts(stage: Stage, gateway: str, rounds: int) -> float:
    """Sends rounds of counts by Modbus TCP, each on the reply to the last, and gives the start.

    signbus takes them in its own registers. Any other gateway can only forward them.
    """
    stream = stage.connect(stage.tcp)
    start = time.monotonic()
    for number in range(1, rounds + 1):
        for address in range(1, len(stage.names) + 1):
            count = number * 100 + address
            stream.sendall(write_frame(255, 2999 + address, [count]) if gateway == SIGNBUS else write_frame(address, 6, [0, count]))
            stream.recv(260)
    return start


def rounds(gateway: str, count: int, dead: int = 0) -> tuple[float, float]:
    """The time until 32 displays, less the dead, show their last count, over one write to each; and the peak memory."""
    with Stage(32) as stage:
        gone = stage.names[1::4][:dead]
        for name in gone:
            stage.sim(f"power {name} off")
        pid = stage.start(gateway)
        start = push_counts(stage, gateway, count)
        live = [(name, str(count * 100 + address)) for address, name in enumerate(stage.names, 1) if name not in gone]
        return (stage.time_all_show(live) - start) / (len(live) * exchange_time(9600)), peak_megabytes(pid)


def text_to_all() -> float:
    """The time until 32 displays show one text, over 32 single writes of it."""
    with Stage(32) as stage:
        stage.start(SIGNBUS)
        start = time.monotonic()
        stage.call("display.show", group="all", content={"text": "FULL"})
        return (stage.time_all_show((name, "FULL") for name in stage.names) - start) / (32 * exchange_time(9600, 17))


def urgent_wait() -> float:
    """On a saturated line, the longest of 20 waits for an urgent claim's frame to start, in exchanges."""
    with Stage(32, poll="500ms") as stage:
        stage.start(SIGNBUS)
        for name in stage.names[24:31]:
            stage.call("display.show", display=name, content={"text": f"CLOSED {name}", "effect": "scroll-left", "speed": 25})
        waits = []
        for trial in range(1, 21):
            for index, name in enumerate(stage.names[:20]):
                stage.call("display.show", display=name, content={"number": trial * 100 + index})
            time.sleep(0.1 + trial * 0.007)
            start = time.monotonic()
            stage.call("display.show", display=stage.names[-1], content={"number": trial}, priority=90)
            frame_time = 13 * 10 / 9600
            waits.append((stage.time_all_show([(stage.names[-1], str(trial))]) - frame_time - start) / exchange_time(9600))
        return max(waits)
