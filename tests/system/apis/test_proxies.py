"""The HTTP listener behind Debian's nginx and HAProxy, with the guide's settings and with the defaults."""

import json
import re
import shutil
import socket
import subprocess
from urllib.request import Request, urlopen

import pytest

from browser import chromium, uses_browser
from gateway import ROOT, ZHONGSHENG, eventually, free_port, http_section, token_of
from test_controls import Page

GUIDE = (ROOT / "docs/guides/use-a-proxy.md").read_text()
NGINX, HAPROXY = (re.search(rf"```{name}\n(.*?)```", GUIDE, re.S)[1] for name in ("nginx", "haproxy"))
PROXIES = {
    "nginx": NGINX,
    "nginx defaults": "server { listen 8080; location / { proxy_pass http://127.0.0.1:7580; } }",
    "haproxy": HAPROXY,
    "haproxy defaults": "listen signbus\n bind :8080\n option httpchk\n server gateway 127.0.0.1:7580 check\n",
}


def program(name):
    return shutil.which(name) or ROOT / "build-tools/usr/sbin" / name


def nginx_command(folder, settings):
    paths = "".join(f"{kind}_temp_path {folder}/{kind};\n" for kind in ("client_body", "proxy", "fastcgi", "scgi", "uwsgi"))
    (folder / "nginx.conf").write_text(f"daemon off;\nmaster_process off;\npid {folder}/pid;\nerror_log stderr;\nevents {{}}\nhttp {{\naccess_log off;\n{paths}{settings}}}\n")
    return [program("nginx"), "-e", "stderr", "-c", folder / "nginx.conf"]


def haproxy_command(folder, settings):
    # The defaults are those of Debian's file. The log tells the result of each health check.
    (folder / "haproxy.cfg").write_text("global\n maxconn 100\n log stderr format raw daemon\ndefaults\n log global\n option log-health-checks\n mode http\n"
                                        " timeout connect 5000\n timeout client 50000\n timeout server 50000\n" + settings)
    return [program("haproxy"), "-db", "-f", folder / "haproxy.cfg"]


@pytest.fixture
def proxied(gateway, tmp_path, request):
    """A gateway whose `url` leads through the proxy. Only the addresses in the settings are changed, to loopback."""
    site = gateway([ZHONGSHENG + ", zone: north"], more=http_section() + "  hosts: [signs.example.org]\nzones: [{name: north, capacity: 99}]")
    port = free_port()
    addresses = {"8080": f"127.0.0.1:{port}", ":8080": f"127.0.0.1:{port}", ":7580": f":{site.http_port}", "192.0.2.0/24": "127.0.0.0/8"}
    settings = re.sub("|".join(addresses), lambda found: addresses[found[0]], PROXIES[request.param])
    command = nginx_command if "nginx" in request.param else haproxy_command
    with open(tmp_path / "proxy.log", "w") as log, subprocess.Popen(command(tmp_path, settings), stderr=log) as process:
        def listening():
            assert process.poll() is None, (tmp_path / "proxy.log").read_text()
            with socket.socket() as probe:
                return probe.connect_ex(("127.0.0.1", port)) == 0

        try:
            eventually(listening)
            site.http_port = port
            yield site
        finally:
            process.terminate()


@pytest.mark.parametrize("proxied", PROXIES, indirect=True)
def test_each_event_comes_through_at_once(proxied):
    body = json.dumps({"id": 1, "method": "events.subscribe", "params": {"types": ["zone"]}}).encode()
    headers = {"Authorization": "Bearer " + token_of("read"), "Content-Type": "application/json"}
    with urlopen(Request(proxied.url("rpc"), body, headers), timeout=15) as stream:
        assert "result" in json.loads(stream.readline())
        for free in (5, 6):
            proxied.call("zone.set", zone="north", free=free)
            assert json.loads(stream.readline())["params"]["free"] == free


@pytest.mark.parametrize("proxied", ["haproxy", "haproxy defaults"], indirect=True)
def test_the_health_check_passes(proxied, tmp_path):
    eventually(lambda: "check passed, code: 200" in (tmp_path / "proxy.log").read_text())


@uses_browser
@pytest.mark.parametrize("proxied", ["nginx", "nginx defaults", "haproxy"], indirect=True)
def test_the_controls_work_over_plain_http(proxied):
    # A browser trusts 127.0.0.1 as it trusts HTTPS, so only a name shows what happens over plain HTTP.
    proxied.url = lambda: f"http://signs.example.org:{proxied.http_port}/"
    with chromium() as browser:
        page = Page(browser, proxied)
        assert not browser.execute_script("return isSecureContext")
        page.sign_in("write")
        page.click("[data-zone=north] button")
        page.click("#mode-full")
        proxied.await_shown("d1", "FULL")
