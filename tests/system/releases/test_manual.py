"""The reference names everything that the product offers, and the manual's links lead somewhere.

Each list of names comes from the running programs, or from the source where they cannot tell.
"""

import re
from functools import cache
from urllib.request import urlopen

import pytest

from gateway import BUILD, ROOT, ZHONGSHENG, Gateway, http_section, run

REFERENCE = ROOT / "docs/reference"
# No key is spelt like this word, so an error lists all the choices instead of suggesting one.
NONSENSE = "zzzzzzzz"


def prose(path):
    """A page without its examples. A name that is only in an example has not been explained."""
    return re.sub(r"^ *```.*?^ *```", "", path.read_text(), flags=re.S | re.M)


def section(page, heading):
    """The text under a heading, with its subsections."""
    found = re.search(rf"^(#+) {re.escape(heading)}\n(.*?)(?=^(?!\1#)#+ |\Z)", prose(REFERENCE / page), re.S | re.M)
    assert found, f"{page} has no heading {heading}"
    return found[2]


def assert_named(names, *places, among_them):
    """Each name must stand in a place as `name`, `name: value` or `{name: value}`.

    A place is "page" or "page#Heading".
    `among_them` is a name that is known to exist. It guards against a search that has found nothing.
    """
    assert among_them in names, f"the search for names is broken: it found only {sorted(names)}"
    text = "\n".join(section(*place.split("#")) if "#" in place else prose(REFERENCE / place) for place in places)
    named = {span.lstrip("{").split(":")[0] for span in re.findall(r"`([^`\n]+)`", text)}
    assert not set(names) - named, f"docs/reference lacks {sorted(set(names) - named)} in {', '.join(places[:3])}"


def choices(message):
    found = re.search(r"(?:the choices are|must be one of) ([\w., -]+?)(?:, not |$)", message, re.M)
    return set(found[1].split(", ")) if found else set()


@cache
def sources():
    return [path.read_text() for folder in ("src", "include") for path in (ROOT / folder).rglob("*.[ch]pp")]


def scan(pattern, texts=None):
    return {found for text in (sources() if texts is None else texts) for found in re.findall(pattern, text)}


def enum_names(enum):
    """The names of an enum's values. They stand in the rows of a table, or in its function `name`."""
    functions = scan(rf"(?s)string_view name\({enum} \w+\) \{{\n(.*?)\n\}}")
    return scan(rf'\{{{enum}::\w+,\s*"([\w-]+)"') | scan(r'"([\w-]+)"', functions)


def check_config(folder, text):
    """What `signbusd --check` says of a config."""
    (folder / "check.yaml").write_text(text + "\n")
    result = run(BUILD / "signbusd", "--config", folder / "check.yaml", "--check")
    return result.stdout + result.stderr


def accepted_keys(report):
    """The keys that one object takes. `report(members)` checks a file in which the object has those members."""
    listed = choices("\n".join(re.findall(rf'unknown key "{NONSENSE}".*', report(f"{NONSENSE}: 1"))))
    if listed:
        return listed
    # An error leaves out a long list of choices. So offer every word in the source, and see which are refused.
    # The key "points" would turn a display's profile into a module's, which has other keys.
    words = sorted(scan(r'"([a-z][a-z0-9_]*)"') - {"points"})
    refused = set()
    for start in range(0, len(words), 400):  # a check reports at most 500 mistakes
        refused |= set(re.findall(r'unknown key "(\w+)"', report(", ".join(f'"{word}": ~' for word in words[start:start + 400]))))
    assert refused, "the object's keys were not checked at all"
    return set(words) - refused


BUS = "buses: [{name: b, port: /dev/null}]\n"
ZONE = "zones: [{name: z, capacity: 9}]\n"
DEVICE = BUS + "devices: [{name: m, bus: b, driver: modbus, address: 9, %s}]\n"
DISPLAY = BUS + ZONE + "displays: [{name: d, bus: b, address: 1, %s}]\n"
SIGN = DISPLAY % "driver: guidance, %s"
SOURCE = DEVICE % "points: [{name: p, register: 0}]" + "zones: [{name: z, capacity: 9, source: {%s}}]"
HOOK = ZONE + http_section() + "  hooks: [{name: h, %s}]"
MQTT = ZONE + "mqtt: {broker: 127.0.0.1, %s}"

# For each object in the config: a file with a gap in that object, one of its keys, and the places that explain it.
CONFIG_OBJECTS = {
    "top level": ("{%s}", "state_dir", "config.md#Top level"),
    "json_api": ("json_api: {%s}", "tokens", "config.md#Listeners"),
    "modbus_tcp": ("modbus_tcp: {%s}", "word_order", "config.md#Listeners"),
    "rtu_over_tcp": ("rtu_over_tcp: {%s}", "listen", "config.md#Listeners"),
    "http": ("http: {%s}", "hosts", "config.md#Listeners"),
    "tls": ("json_api: {tls: {%s}}", "client_ca", "security.md#TLS"),
    "token": ("json_api: {tokens: [{%s}]}", "role", "security.md#Tokens"),
    "bus": ("buses: [{name: b, port: /dev/null, %s}]", "retries", "config.md#Buses", "ports.md"),
    "device": (DEVICE, "max_age", "points.md#Devices"),
    "point": (DEVICE % "points: [{name: p, register: 0, %s}]", "every", "points.md#A point's keys"),
    "zone": ("zones: [{name: z, capacity: 9, %s}]", "stale_after", "zones.md"),
    "counters": (SOURCE % "entries: [m.p], %s", "max_step", "counting.md"),
    "bays": (SOURCE % "bays: [m.p], %s", "lost_bays", "counting.md"),
    "reset": ("zones: [{name: z, capacity: 9, reset: {%s}}]", "at", "counting.md#Drift and resets"),
    "zone states": (SIGN % "zone: z, states: {%s}", "almost-full", "zones.md#States"),
    "zone band": (SIGN % "bands: [{%s}]", "from", "zones.md#On displays"),
    "content": (SIGN % "idle: {%s}", "blink", "content.md", "displays/guidance.md"),
    "message": ("messages: [{%s}]", "dates", "zones.md#Messages"),
    "dimming": ("dimming: [{%s}]", "brightness", "zones.md#Dimming"),
    "hook": (HOOK % "zone: z, field: f, %s", "when", "http.md#Hooks", "messages.md", "mqtt.md#Counts"),
    "car": (HOOK % "zone: z, direction_field: d, key_field: k, %s", "out", "messages.md", "mqtt.md#Counts"),
    "mqtt": (MQTT, "prefix", "mqtt.md"),
    "mqtt tls": (MQTT % "tls: {%s}", "ca", "mqtt.md"),
    "mqtt count": (MQTT % "zones: [{zone: z, topic: t, %s}]", "time_field", "mqtt.md#Counts", "messages.md"),
    "mqtt commands": (MQTT % "commands: {%s}", "max_priority", "mqtt.md"),
}


@pytest.mark.parametrize("name", CONFIG_OBJECTS)
def test_config_keys(name, tmp_path):
    config, known_key, *places = CONFIG_OBJECTS[name]
    assert_named(accepted_keys(lambda members: check_config(tmp_path, config % members)), *places, among_them=known_key)


@pytest.mark.parametrize("profile, known_key", [
    ("protocol: modbus, digits: 4, text: [{register: 0, values: [{field: text}]}], %s", "probe_register"),
    ("protocol: frames, columns: 8, text: [{send: [{field: text}]}], %s", "stuffing"),
    ("points: [{name: p, register: 0}], %s", "uptime"),
])
def test_profile_keys(profile, known_key, tmp_path):
    def report(members):
        (tmp_path / "own.yaml").write_text("{%s}" % (profile % members))
        return run(BUILD / "signbusctl", "profile", tmp_path / "own.yaml").stderr

    assert_named(accepted_keys(report), "profiles.md", among_them=known_key)


def test_every_key_that_the_source_reads():
    """Finds the keys that the class Fields reads, even in a request or in an object that the tests above lack."""
    keys = scan(r'(?:\.|->)(?:has|read|integers?|number|flag|text|duration|list|choice(?:<[^(]*>)?)\(\s*"(\w+)"')
    pages = [str(path.relative_to(REFERENCE)) for path in sorted(REFERENCE.rglob("*.md"))]
    assert_named(keys, *pages, among_them="pause_after_timeout")


def test_each_driver_with_its_keys_and_commands(gateway, tmp_path):
    drivers = choices(check_config(tmp_path, DISPLAY % f"driver: {NONSENSE}"))
    assert_named(drivers, "displays/README.md", among_them="zhongsheng")
    pages = dict(re.findall(r"^\| \[`([\w-]+)`\]\((.*?)\)", prose(REFERENCE / "displays/README.md"), re.M))
    sizes = {"digits": 4, "width": 128, "height": 32, "lines": 4}
    all_commands = set()
    for driver in sorted(drivers):
        verdict = check_config(tmp_path, DISPLAY % f"driver: {driver}")
        if 'is for "devices"' in verdict:
            continue
        page = "displays/" + pages[driver] if pages[driver].endswith(".md") else "profiles.md"
        keys = accepted_keys(lambda members: check_config(tmp_path, DISPLAY % f"driver: {driver}, {members}"))
        assert_named(keys, page, "config.md#Displays", among_them="on_stop")

        required = "".join(f", {key}: {sizes[key]}" for key in re.findall(r'"(\w+)" is missing', verdict))
        site = gateway([], simulate=False, daemon=False)
        site.config.write_text(site.config.read_text() + f"  - {{name: d, bus: ramp, address: 1, driver: {driver}{required}}}\n")
        site.start_daemon()
        commands = site.call("display.get", display="d")["capabilities"]["commands"]
        words = {word for command in commands for word in re.findall(r"\w+", f"{command['name']} {command['args']}")}
        assert_named(words | {"driver"}, page, "displays/modbus.md#Commands", "config.md#Displays", among_them="driver")
        all_commands |= words
    assert {"set_address", "buzzer", "traffic_light"} <= all_commands


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    """A gateway with a display, a zone, a device and a point, each in slot 0."""
    folder = tmp_path_factory.mktemp("manual")
    started = Gateway(folder).start([ZHONGSHENG + ", zone: z, claim_ttl: 1h"], more=f"""{http_section()}
zones: [{{name: z, capacity: 9, slot: 0}}]
devices: [{{name: m, bus: ramp, driver: modbus, address: 9, slot: 0, points: [{{name: p, register: 0, slot: 0}}]}}]""")
    yield started
    assert started.stop() == 0


def test_methods(site):
    assert_named(choices(site.request(NONSENSE)["error"]["message"]), "json-api.md#Methods", among_them="zone.set")


def test_event_types(site):
    assert_named(site.call("events.subscribe")["types"], "json-api.md#Events", among_them="health")


def test_the_fields_of_results(site):
    display = site.call("display.get", display="d1")
    assert_named([*display, *display["capabilities"]], "json-api.md#Displays", among_them="health")
    assert_named(site.call("zone.get", zone="z"), "json-api.md#Zones", among_them="free")
    assert_named(site.call("device.get", device="m"), "json-api.md#Devices", among_them="points")
    assert_named([*site.bus(), *site.bus()["counters"]], "json-api.md#Buses", among_them="crc_errors")
    assert_named(site.call("system.info"), "json-api.md#The gateway", among_them="uptime")


def test_zone_modes_and_effects(site):
    modes = choices(site.request("zone.set", zone="z", mode=NONSENSE)["error"]["message"])
    assert_named(modes, "zones.md#States", among_them="closed")
    effects = choices(site.request("display.show", display="d1", content={"text": "A", "effect": NONSENSE})["error"]["message"])
    assert_named(effects, "content.md#Effects", among_them="marquee")


def test_register_blocks(site):
    def first_numbers(text):
        return {int(number) for number in re.findall(r"^\| (\d+)\b", text, re.M)}

    block = section("register-map.md", "One display in full")
    tables = "".join(re.findall(r"^\| Address \|.*?\n\n", prose(REFERENCE / "register-map.md"), re.S | re.M))
    documented = first_numbers(tables) | {10000 + offset for offset in first_numbers(block)}
    tags = site.call("system.tags")["tags"]
    assert {tag["name"].split(".")[0] for tag in tags} >= {"gateway", "zone", "display", "device", "point"}
    assert not {tag["name"]: tag["address"] for tag in tags if tag["address"] not in documented}


def test_metrics(site):
    with urlopen(site.url("metrics"), timeout=30) as response:
        names = set(re.findall(r"^# TYPE signbus_(\w+)", response.read().decode(), re.M))
    # The page lists the counters of traffic once, without the word before them.
    traffic = "|".join(re.findall(r"^\| `(\w+)`", section("metrics.md", "Traffic"), re.M))
    names = {re.sub(rf"^(?:bus|display|device)_(?=(?:{traffic})$)", "", name) for name in names}
    assert_named(names, "metrics.md", among_them="bus_up")


def test_subcommands():
    subcommands = set(re.findall(r"^  (\w+)  ", run(BUILD / "signbusctl", "--help").stdout.partition("Subcommands:")[2], re.M))
    assert "doctor" in subcommands
    assert not subcommands - set(re.findall(r"`(\w+)[ `]", prose(REFERENCE / "signbusctl.md")))


@pytest.mark.parametrize("enum, known_name, place", [
    ("Reason", "bad_value", "json-api.md#Errors"),
    ("ProblemCode", "no_reply", "problems.md"),
    ("Delivery", "superseded", "json-api.md#Delivery"),
    ("Source", "identify", "json-api.md#Displays"),
    ("Health", "offline", "json-api.md#Displays"),
    ("State", "jammed", "json-api.md#Buses"),
])
def test_codes(enum, known_name, place):
    assert_named(enum_names(enum), place, among_them=known_name)


def test_the_causes_that_the_doctor_names():
    doctor = [text for text in sources() if re.search(r"\bCause\b", text)]
    causes = scan(r'\{\s*"(\w+)",', doctor) - {"display", "cause", "message", "findings"}
    # The doctor passes on the cause of a bus's problem, and the reason for which a port has failed.
    of_the_line = scan(r'"(\w+)"', scan(r"(?s)LineStatus::cause\(\) const \{\n(.*?)\n\}"))
    assert "jammed" in of_the_line
    causes |= of_the_line | {"duplicate_registration"}
    causes |= {reason for reason in enum_names("Reason") if reason.startswith("port_")}
    assert_named(causes, "signbusctl.md#doctor", among_them="wrong_baud")


def anchors(path):
    """The anchors that GitHub gives to a page's headings."""
    headings = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in re.findall(r"^#+ (.*)", prose(path), re.M)]
    return {heading + (f"-{repeat}" if repeat else "") for heading in headings for repeat in range(headings.count(heading))}


def links(path):
    """The file and the anchor of each relative link on a page."""
    targets = re.findall(r"\]\((?!\w+://)([^)#]*)#?([^)]*)\)", re.sub(r"`[^`]*`", "", prose(path)))
    return [((path.parent / file).resolve() if file else path, anchor) for file, anchor in targets]


PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def test_every_link_leads_somewhere():
    found = [(page, file, anchor) for page in PAGES for file, anchor in links(page)]
    assert any(anchor for _, _, anchor in found)
    assert not [f"{page.relative_to(ROOT)} links to {file}#{anchor}" for page, file, anchor in found
                if not file.exists() or (anchor and anchor not in anchors(file))]


def test_the_readme_leads_to_every_page():
    listed = {file for index in (ROOT / "README.md", REFERENCE / "displays/README.md") for file, _ in links(index)}
    assert not set(PAGES[1:]) - listed
