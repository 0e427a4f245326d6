"""Replays what clients asked of a release, and records its answers.

To record a release from its own build, after adding its new requests to the folder's requests.json:
    SIGNBUS_BUILD=PATH python3 tests/system/release.py tests/fixtures/release-VERSION
"""

import base64
import json
import shutil
import sys
import tempfile
import time
import urllib.error
import urllib.request
from pathlib import Path

from gateway import Gateway, connect, eventually

# These depend on the moment or the machine, so only their presence counts.
VOLATILE = {"counters", "time", "uptime", "age", "ttl", "port", "version", "clock", "queued", "png"}
VOLATILE |= {"reads", "missed_periods", "start_us", "gap_ms", "revision", "now", "look", "events"}
# The heartbeat; and in each display's block, the two error counters and the response time.
VOLATILE_REGISTERS = {1} | {10000 + slot * 100 + offset for slot in range(500) for offset in (97, 98, 99)}
VOLATILE_GAUGES = ("signbus_build_info", "signbus_uptime_seconds", "signbus_bus_queued_requests")
# These hold sentences for people, which a later release may reword. They are recorded as ANY_TEXT.
SENTENCES = {"problem", "refusal", "fault", "note", "error", "meaning", "description"}
ANY_TEXT = "<any text>"
# Asking these changes nothing, so they may be asked until the gateway has caught up.
REPEATABLE = {"registers", "shows", "gauges", "get", "display.get", "display.list", "device.get", "device.list"}
REPEATABLE_WITH_DEVICES = {"zone.get", "zone.list", "bus.list"}


def masked(answer):
    if isinstance(answer, dict):
        # The page lists a module's running time as a point, with a name and a value.
        volatile = VOLATILE | ({"value"} if answer.get("name") == "uptime" else set())
        return {key: "*" if key in volatile else masked(value) for key, value in answer.items()}
    return [masked(item) for item in answer] if isinstance(answer, list) else answer


def without_sentences(answer):
    if isinstance(answer, dict) and "ignored" in answer:
        return answer | {"ignored": dict.fromkeys(answer["ignored"], ANY_TEXT)}
    if isinstance(answer, dict):
        # The message of a JSON-RPC error is a sentence, and that of a display is a name.
        keys = SENTENCES | ({"message"} if "code" in answer else set())
        return {key: ANY_TEXT if key in keys and isinstance(value, str) else without_sentences(value) for key, value in answer.items()}
    return [without_sentences(item) for item in answer] if isinstance(answer, list) else answer


def start(release, folder, part):
    """The part "restarted" starts from the state file that the part "fresh" left."""
    shutil.copytree(release, folder, dirs_exist_ok=True, ignore=shutil.ignore_patterns("*.json", "state.db"))
    site = Gateway(folder)
    site.config.write_text((release / "site.yaml").read_text().replace("/tmp/signbus-release", str(folder)))
    if part == "restarted":
        (folder / "state").mkdir()
        shutil.copy(release / "state.db", folder / "state/state.db")
    site.start_simulator(cwd=folder)
    try:
        for command in json.loads((release / "requests.json").read_text()).get("before", {}).get(part, []):
            site.sim(command)
        site.start_daemon(cwd=folder)
    except AssertionError:
        site.stop()
        raise
    return site


def is_settled(site):
    displays = site.call("display.list")
    sign = next(display for display in displays if display["driver"] == "guidance")
    devices_are_known = all(device["health"] != "unknown" for device in site.call("device.list"))
    return devices_are_known and sign["device"]["temperature"] is not None and all(
        display["delivery"] != "pending"
        and (display["health"] == "online" or display["driver"] in ("matrix", "miaoxin-ascii") or "silent" in display["groups"])
        for display in displays
    )


def read_registers(site, first, count):
    reply = site.modbus(255, f"03 {first:04X} {count:04X}").replace(" ", "")
    words = [reply[at : at + 4] for at in range(4, len(reply), 4)]
    return " ".join("*" if first + offset in VOLATILE_REGISTERS else word for offset, word in enumerate(words))


def send_rtu(site, frame):
    with connect(site.daemon.port("rtu_over_tcp listens on")) as stream:
        stream.sendall(bytes.fromhex(frame))
        return stream.recv(256).hex(" ").upper()


def read_signs(site, *names):
    """What the named simulated signs show, or all of them."""
    return {name: state["shows"] for name, state in site.sim("state")["displays"].items() if name in names or not names}


def read_samples(site):
    lines = urllib.request.urlopen(site.url("metrics")).read().decode().splitlines()
    return dict(line.rsplit(" ", 1) for line in sorted(lines) if line.startswith("signbus_"))


def read_metric_names(site):
    return {name: "*" for name in read_samples(site) if "version" not in name}


def read_gauges(site):
    samples = read_samples(site).items()
    return {name: float(value) for name, value in samples if not name.startswith(VOLATILE_GAUGES) and "_total{" not in name and '"uptime"' not in name}


def fetch(request):
    try:
        response = urllib.request.urlopen(request, timeout=30)
    except urllib.error.HTTPError as refusal:
        response = refusal
    with response:
        body = response.read()
    is_json = body and response.headers.get_content_type() == "application/json"
    return {"status": response.status} | ({"body": masked(json.loads(body))} if is_json else {})


def post(site, path, options):
    """The options are `body`, the `token` of a role, and perhaps the content's `type` and `basic` authentication."""
    headers = {"Content-Type": options.get("type", "application/json")}
    if options["token"]:
        token = f"{options['token']}-token-for-tests"
        headers["Authorization"] = "Basic " + base64.b64encode(f"camera:{token}".encode()).decode() if options.get("basic") else f"Bearer {token}"
    body = options["body"] if isinstance(options["body"], str) else json.dumps(options["body"])
    return fetch(urllib.request.Request(site.url(path[1:]), body.encode(), headers))


def outcome(reply):
    return masked(reply["result"]) if "result" in reply else {"error": reply["error"]["code"], "reason": reply["error"]["data"]["reason"]}


def send_line(site, text):
    with connect(site.json_port) as stream:
        stream.sendall(text.encode())
        return outcome(json.loads(stream.makefile().readline()))


def await_notification(site, subscription, fields, cause):
    """Subscribes, makes the request `cause`, and gives the first notification that has these fields."""
    with connect(site.json_port) as stream, stream.makefile() as lines:
        stream.sendall(json.dumps({"id": 1, "method": subscription[0], "params": subscription[1]}).encode())
        assert "result" in json.loads(lines.readline())
        ask(site, cause)
        deadline = time.monotonic() + 30
        for notification in map(json.loads, lines):
            if fields.items() <= notification["params"].items():
                return masked(notification)
            if time.monotonic() > deadline:
                break
    raise AssertionError(f"no notification had {fields}")


KINDS = {
    "modbus": Gateway.modbus,
    "registers": read_registers,
    "rtu": send_rtu,
    "sim": Gateway.sim,
    "shows": read_signs,
    "metrics": read_metric_names,
    "gauges": read_gauges,
    "get": lambda site, path: fetch(site.url(path[1:])),
    "post": post,
    "line": send_line,
    "notification": await_notification,
}


def ask(site, request):
    """A request is one of KINDS and its arguments, or a JSON method and its parameters."""
    kind, *arguments = request
    if kind in KINDS:
        return KINDS[kind](site, *arguments)
    return outcome(site.request(kind, **(arguments[0] if arguments else {})))


def is_repeatable(request, requests):
    """Zones and buses change by themselves only in a site whose requests drive the simulator."""
    return request[0] in REPEATABLE or (request[0] in REPEATABLE_WITH_DEVICES and "before" in requests)


def record(release):
    requests = json.loads((release / "requests.json").read_text())
    answers = {}
    for part in ("fresh", "restarted"):
        with tempfile.TemporaryDirectory() as folder:
            site = start(release, Path(folder), part)
            answers[part] = []
            at_rest = False
            try:
                for request in requests[part]:
                    # The test asks again until it gets the recorded answer, which must therefore be the final one.
                    if is_repeatable(request, requests) and not at_rest:
                        eventually(lambda: is_settled(site))
                        time.sleep(2)
                    at_rest = is_repeatable(request, requests)
                    eventually(lambda: is_settled(site))
                    answers[part].append(without_sentences(ask(site, request)))
            finally:
                site.stop()
            if part == "fresh":
                shutil.copy(Path(folder) / "state/state.db", release / "state.db")
    parts = [f'"{part}": [\n' + ",\n".join(json.dumps(one, ensure_ascii=False) for one in all_answers) + "\n]" for part, all_answers in answers.items()]
    (release / "answers.json").write_text("{" + ",\n".join(parts) + "}\n")


if __name__ == "__main__":
    record(Path(sys.argv[1]))
