"""Prints the figures of docs/reference/performance.md, from one run."""

import argparse
from collections.abc import Callable

import cost
import fairness
import line
import points
from stage import PLAIN, SIGNBUS, exchange_time


def row(*cells: str) -> None:
    print(f"| {' | '.join(cells)} |", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    row(*["---"] * len(cells))


def compare(gateways: dict[str, str], seconds: float) -> None:
    commands = list(gateways.values())
    heading("Work", "Goal", *gateways)
    for baud, goal in ((9600, "0.99"), (115200, "0.98")):
        results = line.forwarding(commands, baud, seconds * 2)
        bare = results.pop(line.BARE).share
        row(f"Forwarded writes at {baud} baud: share of the limit (bare master: {bare:.3f})", "", *(f"{one.share:.3f}" for one in results.values()))
        row("... share of the bare master", goal, *(f"{one.share / bare:.3f}" for one in results.values()))
        row("... short gaps", "0", *(str(one.short_gaps) for one in results.values()))
    quick = [line.rounds(command, 10) for command in commands]
    row("10 quick rounds of counts to 32 displays, over one write to each", "1.1", *(f"{ratio:.2f}" for ratio, _ in quick))
    one_timeout = 0.2 / (24 * exchange_time(9600))
    row("One round with 8 of the 32 dead, over one write to each live one", f"1.1 + {one_timeout:.2f}", *(f"{line.rounds(command, 1, 8)[0]:.2f}" for command in commands))
    row("Peak memory with 32 displays, MB", "12", *(f"{memory:.1f}" for _, memory in quick))


def alone(seconds: float) -> None:
    heading("Work", "Goal", "signbus")
    row("One text to 32 like displays, over 32 single writes", "0.2", f"{line.text_to_all():.3f}")
    row("An urgent claim on a saturated line: worst wait, in exchanges", "2", f"{line.urgent_wait():.2f}")
    ours, theirs = cost.own_reads(seconds)
    row("Reads of the gateway's registers, over a libmodbus server's", "1", f"{ours / theirs:.2f} ({ours:,.0f} a second)")
    small, large = cost.scale(13, seconds), cost.scale(128, seconds)
    row("16 buses of 128 displays, 200 clients: the worst bus's share of its limit", "0.95", f"{large.worst_bus_share:.3f}, {large.short_gaps} short gaps")
    row("... CPU for an update, over that with 208 displays", "1", f"{large.microseconds_an_update / small.microseconds_an_update:.2f} ({large.microseconds_an_update:.0f} µs)")
    row("... peak memory, MB", "32", f"{large.megabytes:.1f}")
    row("CPU with 32 idle displays, % of a core", "0.5", f"{cost.idle(seconds) * 100:.2f}")


def polling(seconds: float) -> None:
    heading("Work", "Goal", "signbus")
    cycle = points.cycle()
    row(f"A cycle of 500 points on 20 devices, over the least that any plan needs ({cycle.least:.2f} s)", "1.05", f"{cycle.planned / cycle.least:.3f}")
    row("... with one forwarded read for each point", "", f"{cycle.one_by_one / cycle.least:.2f}")
    row("Reads from memory, over the line's limit", "100", f"{points.memory_reads():,.0f}")
    row("From a car to its sign: worst time beyond the period, in exchanges", "3", f"{points.car_to_sign():.2f}")
    few, many = points.cost_of_a_point(1000, seconds), points.cost_of_a_point(10_000, seconds)
    row("CPU for each of 10,000 points, over that with 1,000", "1", f"{many / few:.2f} ({many:.1f} µs)")


def waiting() -> None:
    heading("Work", "It takes, s", "A register read waits, ms", "A frame waits, ms")
    for one in fairness.waits():
        row(one.work, f"{one.seconds:.2f}", f"{one.register * 1000:.0f}", f"{one.frame * 1000:.0f}")


def disk() -> None:
    heading("Bytes for each update of a zone", "Added to the file", "Sent to the disk")
    for name, changing, pause, count in (("Changed, one every 1.2 s", True, 1.2, 12), ("Changed, 100 a second", True, 0.01, 400), ("Unchanged, one a second", False, 1, 60)):
        row(name, *(f"{size:,.0f}" for size in cost.disk_bytes(changing, pause, count)))


def options_cost(seconds: float) -> None:
    heading("32 displays, 10 changes a second", "CPU, % of a core", "Peak memory, MB")
    for name, feature in (("HTTP and MQTT off", ""), ("HTTP on, and in use", "http"), ("MQTT on", "mqtt")):
        share, memory = cost.switched_on(feature, seconds)
        row(name, f"{share * 100:.2f}", f"{memory:.1f}")
    heading("One poll by the page, of 2,000 displays", "CPU, ms", "Size, kB")
    for name, whole in (("The first, which has them all", True), ("A later one, with ten changed", False)):
        cpu, size = cost.page_poll(whole)
        row(name, f"{cpu * 1000:.1f}", f"{size / 1000:.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(prog="scripts/bench", description=__doc__)
    parser.add_argument("--seconds", type=float, default=10, help="the length of each timed load")
    parser.add_argument("--only", choices=["compare", "alone", "points", "waiting", "disk", "options"], help="print just one table")
    parser.add_argument("--gateway", action="append", default=[], metavar="NAME=COMMAND",
                        help="compare with another gateway too; its command takes {port}, {baud} and {tcp}")
    options = parser.parse_args()
    gateways = {"signbus": SIGNBUS, "plain libmodbus": PLAIN} | dict(given.split("=", 1) for given in options.gateway)
    tables: dict[str, Callable[[], None]] = {
        "compare": lambda: compare(gateways, options.seconds),
        "alone": lambda: alone(options.seconds),
        "points": lambda: polling(options.seconds),
        "waiting": waiting,
        "disk": disk,
        "options": lambda: options_cost(options.seconds),
    }
    for name, table in tables.items():
        if options.only in (None, name):
            table()


main()
