"""POST /rpc and the hooks, with curl and the examples in the docs."""

import http.client
import json
import re
import subprocess
import textwrap
import time

from gateway import ROOT, ZHONGSHENG, http_section, run, token_of

DOCS = "".join((ROOT / "docs" / page).read_text() for page in ("reference/http.md", "guides/take-hooks.md"))
ZONES = "zones: [{name: north, capacity: 400, stale_after: 1h}, {name: south, capacity: 9, stale_after: 1h}, {name: disabled, capacity: 1}]"


def blocks(language):
    return re.findall(f"```{language}\n(.*?)```", DOCS, re.S)


def shell(site, command, **variables):
    command = command.replace(":7580", f":{site.http_port}")
    return run("env", f"TOKEN={token_of('write')}", *(f"{name}={value}" for name, value in variables.items()), "bash", "-c", command)


def curl(site, path, *options, role="write", **more):
    return run("curl", "-sS", "--oauth2-bearer", token_of(role), *options, site.url(path), **more)


def request(method, **params):
    return json.dumps({"id": 1, "method": method, "params": params})


def test_curl_with_keep_alive_chunks_and_expect(gateway):
    site = gateway([ZHONGSHENG + ", zone: north"], more=http_section() + ZONES)
    assert json.loads(shell(site, blocks("sh")[0]).stdout)["result"]["free"] == 42
    site.await_shown("d1", "42")

    body = request("display.show", display="d1", content={"number": 7}, wait=True) + " " * 500_000
    twice = curl(site, "rpc", "-v", "--json", "@-", "-H", "Transfer-Encoding: chunked", "-H", "Expect: 100-continue", site.url("rpc"), input=body)
    assert twice.stdout.count('"confirmed"') == 2 and twice.stderr.count("< HTTP/1.1 100") == 2
    assert twice.stderr.count("* Connected to") == 1
    assert site.shown("d1") == "7"
    site.await_log("write@127.0.0.1")
    assert "forbidden" in curl(site, "rpc", "--json", request("display.release", display="d1"), role="read").stdout
    assert "token-for-tests" not in site.daemon.log()


def test_a_client_that_sends_its_whole_body_first_still_gets_the_refusal(gateway):
    site = gateway([], more=http_section())
    for headers, status in (({}, 401), ({"Authorization": "Bearer " + token_of("write"), "Content-Type": "application/json"}, 413)):
        connection = http.client.HTTPConnection("127.0.0.1", site.http_port, timeout=30)
        connection.request("POST", "/rpc", b" " * 8_000_000, headers)
        assert connection.getresponse().status == status
        connection.close()


def test_events_stream_to_curl_and_a_reload_by_http_withdraws_its_token(gateway):
    site = gateway([], more=http_section() + ZONES)
    command = ["curl", "-sN", "-m", "30", "--oauth2-bearer", token_of("read"), "--json", request("events.subscribe", types=["zone"]), site.url("rpc")]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as watcher:
        assert "result" in json.loads(watcher.stdout.readline())
        site.call("zone.set", zone="south", free=3)
        assert json.loads(watcher.stdout.readline())["params"]["free"] == 3
        site.write_config([], more=http_section(roles=["admin"]) + ZONES)
        assert "result" in json.loads(curl(site, "rpc", "--json", request("system.reload"), role="admin").stdout)
        site.call("zone.set", zone="south", free=4)
        assert watcher.stdout.read() == ""


def test_the_documented_hooks_work_and_outlast_a_kill(gateway, tmp_path):
    hooks = "".join(block for block in blocks("yaml") if block.startswith("- name"))
    site = gateway([ZHONGSHENG + ", zone: north"], more=f"state_dir: {tmp_path}/state\ntrust_clock: true\n{ZONES}\n"
                   f"{http_section()}  hooks:\n{textwrap.indent(hooks, '    ')}")
    city, geo, fiware, camera, total, bay = blocks("json")
    feed = tmp_path / "feed.json"
    fetch = lambda: shell(site, blocks("sh")[1], FEED=feed.as_uri())
    feed.write_text(city)
    assert json.loads(fetch().stdout)["zones"][0]["stale"]
    feed.write_text(city.replace("2026-03-01T12:00:00", time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime())))
    assert fetch().returncode == 0
    site.await_shown("d1", "235")
    feed.write_text(city.replace('"free": 235', '"frei": 235'))
    refused = fetch()
    assert refused.returncode == 22 and "lots[id=north-garage].free" in refused.stdout

    assert "time_offset" in json.loads(curl(site, "hooks/geo", "--json", geo).stdout)["zones"][0]["problem"], "its date is long past"
    assert curl(site, "hooks/fiware", "-f", "--json", fiware).returncode == 0
    site.await_shown("d1", "132")

    def send(event):  # --anyauth first asks with no password, as cameras do
        return run("curl", "-fsS", "--anyauth", "-u", f"camera:{token_of('write')}", "-d", event, site.url("hooks/gate")).stdout

    assert json.loads(send(camera.replace("lost", "new"))) == {"zones": [], "ignored": {"north": 'the field "carState" is "new"'}}
    assert json.loads(send(camera))["zones"][0]["free"] == 131
    site.daemon.process.kill()
    site.daemon.process.wait()
    site.start_daemon()
    assert json.loads(send(camera))["zones"][0]["duplicate"]
    site.await_shown("d1", "131")
    assert json.loads(curl(site, "hooks/entry", "--json", total).stdout)["zones"][0]["free"] == 130
    assert json.loads(curl(site, "hooks/bays", "--json", bay).stdout)["zones"][0]["occupied"] == 1


def test_a_camera_sends_its_event_beside_an_image(gateway, tmp_path):
    hook = next(block for block in blocks("yaml") if block.startswith("- name: gate"))
    site = gateway([ZHONGSHENG + ", zone: north"], more=f"{ZONES}\n{http_section()}  hooks:\n{textwrap.indent(hook, '    ')}")
    site.call("zone.set", zone="north", free=50)
    camera = blocks("json")[3]
    (tmp_path / "event.json").write_text(camera)
    (tmp_path / "car.jpg").write_bytes(bytes(range(256)) * 12_000)
    image, event = f"image=@{tmp_path}/car.jpg", f"event=@{tmp_path}/event.json"

    def has_loaded_poco():
        with open(f"/proc/{site.daemon.process.pid}/maps") as maps:
            return "libPoco" in maps.read()

    assert curl(site, "hooks/gate", "-f", "--data-urlencode", "event=" + camera.replace("5021", "5020")).returncode == 0
    assert not has_loaded_poco(), "a site with no multipart body must not pay for the library"
    assert curl(site, "hooks/gate", "-f", "-F", image, "-F", event).returncode == 0
    assert has_loaded_poco()
    site.await_shown("d1", "48")
    refused = curl(site, "hooks/gate", "--fail-with-body", "-F", image)
    assert "400" in refused.stderr and "image/jpeg" in refused.stdout
