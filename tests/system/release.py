"""Replays what clients asked of a release, and records its answers.

To record a release from its own build, after adding its new requests to the folder's requests.json:
    SIGNBUS_BUILD=PATH python3 tests/system/release.py tests/fixtures/release-VERSION
"""

import json
import shutil
import sys
import tempfile
import urllib.request
from pathlib import Path

from gateway import Gateway, eventually

# These depend on the moment or the machine, so only their presence counts.
VOLATILE = {"counters", "time", "uptime", "age", "ttl", "port", "version", "clock", "queued", "png"}
# The heartbeat; and in each display's block, the two error counters and the response time.
VOLATILE_REGISTERS = {1} | {10000 + slot * 100 + offset for slot in range(500) for offset in (97, 98, 99)}


def masked(answer):
    if isinstance(answer, dict):
        return {key: "*" if key in VOLATILE else masked(value) for key, value in answer.items()}
    return [masked(item) for item in answer] if isinstance(answer, list) else answer


def start(release, folder, with_state):
    site = Gateway(folder)
    site.config.write_text((release / "site.yaml").read_text().replace("/tmp/signbus-release", str(folder)))
    if with_state:
        (folder / "state").mkdir()
        shutil.copy(release / "state.db", folder / "state/state.db")
    site.start_simulator()
    site.start_daemon()
    return site


def is_settled(site):
    displays = site.call("display.list")
    sign = next(display for display in displays if display["driver"] == "guidance")
    return sign["device"]["temperature"] is not None and all(
        display["delivery"] != "pending" and (display["health"] == "online" or display["driver"] in ("matrix", "miaoxin-ascii"))
        for display in displays
    )


def read_registers(site, first, count):
    reply = site.modbus(255, f"03 {first:04X} {count:04X}").replace(" ", "")
    words = [reply[at : at + 4] for at in range(4, len(reply), 4)]
    return " ".join("*" if first + offset in VOLATILE_REGISTERS else word for offset, word in enumerate(words))


def ask(site, request):
    """A request is a JSON method, `modbus` (a unit and a PDU), `registers`, `shows` or `metrics`."""
    kind, *arguments = request
    if kind == "modbus":
        return site.modbus(*arguments)
    if kind == "registers":
        return read_registers(site, *arguments)
    if kind == "shows":
        return {name: state["shows"] for name, state in site.sim("state")["displays"].items()}
    if kind == "metrics":
        text = urllib.request.urlopen(f"http://127.0.0.1:{site.daemon.port('http listens on')}/metrics").read().decode()
        return dict.fromkeys(sorted(line.rpartition(" ")[0] for line in text.splitlines() if line.startswith("signbus_") and "version" not in line), "*")
    reply = site.request(kind, **(arguments[0] if arguments else {}))
    return masked(reply["result"]) if "result" in reply else {"error": reply["error"]["code"], "reason": reply["error"]["data"]["reason"]}


def is_repeatable(request):
    return request[0] in ("registers", "shows", "display.get", "display.list")


def record(release):
    requests = json.loads((release / "requests.json").read_text())
    answers = {}
    for part, with_state in (("fresh", False), ("restarted", True)):
        with tempfile.TemporaryDirectory() as folder:
            site = start(release, Path(folder), with_state)
            answers[part] = []
            for request in requests[part]:
                for _ in range(20 if is_repeatable(request) else 1):
                    eventually(lambda: is_settled(site))
                answers[part].append(ask(site, request))
            site.stop()
            if not with_state:
                shutil.copy(Path(folder) / "state/state.db", release / "state.db")
    parts = [f'"{part}": [\n' + ",\n".join(json.dumps(one, ensure_ascii=False) for one in all_answers) + "\n]" for part, all_answers in answers.items()]
    (release / "answers.json").write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
