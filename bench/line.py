"""Measurements of how well one line is used."""

import time

from stage import SIGNBUS, Stage, exchange_time, peer, write_frame


def bare_share(baud: int, seconds: float) -> float:
    """The share of the line's limit that a master with nothing else to do reaches."""
    with Stage(1, baud) as stage:
        return peer("master", stage.folder / "b0", baud, seconds) * exchange_time(baud)


def forwarded_share(gateway: str, baud: int, seconds: float) -> tuple[float, int]:
    """The share of the line's limit that four clients reach, and the short gaps."""
    with Stage(1, baud) as stage:
        stage.start(gateway)
        return peer("writers", stage.tcp, 4, seconds) * exchange_time(baud), stage.short_gaps()


def push_counts(stage: Stage, gateway: str, rounds: int) -> float:
    """Sends rounds of counts by Modbus TCP, each on its reply to the last, and gives the start.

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


def rounds_ratio(gateway: str, rounds: int, dead: int = 0) -> float:
    """The time until 32 displays, less the dead, show their last count, over one write to each."""
    with Stage(32) as stage:
        gone = stage.names[1::4][:dead]
        for name in gone:
            stage.sim(f"power {name} off")
        stage.start(gateway)
        start = push_counts(stage, gateway, rounds)
        live = [(name, str(rounds * 100 + address)) for address, name in enumerate(stage.names, 1) if name not in gone]
        return (stage.time_all_show(live) - start) / (len(live) * exchange_time(9600))
