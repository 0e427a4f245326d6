"""The status page in a browser, and the metrics through promtool."""

import re
import shutil
import urllib.request

from browser import chromium, text_of, uses_browser
from gateway import ROOT, ZHONGSHENG, connect, eventually, is_closed, run

HTTP = "http: {listen: 0, allow_read: [127.0.0.1]}"
HOSTILE = '<img src=x onerror="document.title=1">\\'
PROMTOOL = shutil.which("promtool") or ROOT / "build-tools/usr/bin/promtool"


@uses_browser
def test_the_page_follows_a_count_keeps_text_as_text_and_says_when_it_is_lost(gateway):
    site = gateway([ZHONGSHENG + f", zone: '{HOSTILE}'", "driver: guidance"], more=f"{HTTP}\nzones: [{{name: '{HOSTILE}', capacity: 99}}]")
    site.show("d2", {"text": "<script>alert(1)</script>"})
    with chromium(390, 800) as browser:
        browser.get(site.url())
        picture = lambda: browser.execute_script("const canvas = document.querySelector('canvas'); return canvas?.width > 300 && canvas.toDataURL()")
        dashes = eventually(picture)
        site.call("zone.set", zone=HOSTILE, free=42)
        eventually(lambda: "42 · confirmed" in text_of(browser, "[data-name=d1]") and picture() != dashes)
        assert text_of(browser, "#zones .count") == "42" and text_of(browser, "#zones h3") == HOSTILE
        assert "<script>" in text_of(browser, "[data-name=d2]")
        assert browser.execute_script("return document.querySelectorAll('main img, main script').length") == 0
        assert browser.execute_script("return document.documentElement.scrollWidth") <= 390
        assert all(name.startswith(site.url()) for name in browser.execute_script("return performance.getEntriesByType('resource').map(one => one.name)"))
        assert not any(one.is_displayed() for one in browser.find_elements("tag name", "button"))
        assert browser.get_log("browser") == []
        site.daemon.stop()
        eventually(lambda: "Lost contact" in text_of(browser, "#lost"))


@uses_browser
def test_with_500_displays_only_those_in_view_are_drawn(gateway):
    site = gateway([], daemon=False, simulate=False, more=HTTP)
    buses = ", ".join(f"{{name: b{bus}, port: {site.folder}/b{bus}}}" for bus in range(4))
    displays = "".join(f"  - {{name: sign-{n}, bus: b{n % 4}, address: {1 + n // 4}, {ZHONGSHENG}}}\n" for n in range(500))
    site.config.write_text(re.sub(r"buses: .*", f"buses: [{buses}]", site.config.read_text()) + displays)
    site.start_daemon()
    with chromium() as browser:
        browser.get(site.url())
        drawn = lambda: browser.execute_script("return [...document.querySelectorAll('canvas')].filter(one => one.width > 300).length")
        eventually(drawn)
        assert "500 displays have problems" in text_of(browser, "#summary") and drawn() < 100
        browser.find_element("id", "filter").send_keys("sign-499")
        eventually(lambda: browser.execute_script("return document.querySelector('[data-name=sign-499] canvas').width > 300"))
        assert browser.execute_script("return document.querySelectorAll('#displays li:not([hidden])').length") == 1


def test_metrics_pass_promtool_and_feed_the_example_alerts(gateway):
    site = gateway([ZHONGSHENG], more=f"{HTTP}\nzones: [{{name: '{HOSTILE}', capacity: 99}}]\n"
                   "devices: [{name: gate, bus: ramp, driver: modbus, address: 9, points: [{name: cars, register: 0}]}]")
    site.show("d1", {"number": 1})
    metrics = urllib.request.urlopen(site.url("metrics")).read().decode()
    checked = run(PROMTOOL, "check", "metrics", input=metrics)
    assert checked.returncode == 0, checked.stderr
    assert 'signbus_display_online{display="d1",bus="ramp"} 1\n' in metrics
    for name in re.findall(r"signbus_\w+", (ROOT / "config/prometheus-alerts.yml").read_text()):
        assert f"\n{name}{{" in metrics
    tested = run(PROMTOOL, "test", "rules", ROOT / "tests/fixtures/alerts-test.yml")
    assert tested.returncode == 0, tested.stdout + tested.stderr


def test_the_access_lists_cover_http_and_pipelining_works(gateway):
    site = gateway([], more=HTTP)
    port = site.http_port
    assert is_closed(connect(port, "127.0.0.2"))
    with connect(port) as stream:
        request = b"GET /healthz HTTP/1.1\r\nHost: localhost\r\n"
        stream.sendall((request + b"\r\n") * 300 + request + b"Connection: close\r\n\r\n")
        assert stream.makefile().read().count("200 OK") == 301


def test_the_metrics_give_the_quality_of_each_zone(gateway):
    zones = "zones: [{name: a, capacity: 9}, {name: b, capacity: 9}, {name: c, capacity: 9}]"
    site = gateway([ZHONGSHENG], more=f"{HTTP}\n{zones}")
    site.call("zone.set", zones=[{"zone": "b", "free": 10}, {"zone": "c", "free": 9}])
    metrics = run("curl", "-fsS", site.url("metrics")).stdout
    assert re.findall(r'^signbus_zone_quality{zone="(.)"} (.*)', metrics, re.M) == [("a", "0"), ("b", "1"), ("c", "2")]
