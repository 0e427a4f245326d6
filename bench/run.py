"""Prints the figures of docs/performance.md, from one run."""

import argparse

import line
from stage import PLAIN, SIGNBUS


def row(work: str, cells: list[str]) -> None:
    print(f"| {work} | {' | '.join(cells)} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="the length of each timed load")
    options = parser.parse_args()
    gateways = {"signbus": SIGNBUS, "plain libmodbus": PLAIN}

    row("Work", list(gateways))
    row("---", ["---"] * len(gateways))
    for baud in (9600, 115200):
        bare = line.bare_share(baud, options.seconds)
        results = [line.forwarded_share(gateway, baud, options.seconds) for gateway in gateways.values()]
        row(f"Forwarded writes at {baud} baud, share of the limit (bare master: {bare:.3f})", [f"{share:.3f}" for share, _ in results])
        row("... share of the bare master", [f"{share / bare:.3f}" for share, _ in results])
        row("... short gaps", [str(gaps) for _, gaps in results])
    row("10 rounds of counts to 32 displays, over one write to each", [f"{line.rounds_ratio(gateway, 10):.2f}" for gateway in gateways.values()])


main()
