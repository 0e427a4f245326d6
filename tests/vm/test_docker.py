"""The image and both compose files, by the manual's commands. The base image is imported."""

import re

import pytest

from guest import IMAGE, PORTS, RELEASE, ROOT, config, eventually

COMPOSE = f"cd /src; DEBIAN={RELEASE} PACKAGE=build-packages/signbus.deb docker-compose"


@pytest.fixture(scope="module")
def host(bare):
    for path in (*ROOT.glob("docker/*"), ROOT / ".dockerignore", ROOT / "scripts/packages"):
        bare.write(f"/src/{path.relative_to(ROOT)}", path.read_bytes())
    bare.write("/src/build-packages/signbus.deb", (IMAGE / "signbus.deb").read_bytes())
    bare.run(f"systemctl enable --now docker; docker import /base.tar debian:{RELEASE}-slim")
    return bare


def test_the_demo_drives_the_simulator(host):
    host.run(f"{COMPOSE} -f docker/compose.yaml up --build --detach")
    host.until(f"{COMPOSE} -f docker/compose.yaml exec -T gateway signbusctl zone set level-1 42")
    eventually(lambda: re.search(r"level-1.*42", host.run(f"{COMPOSE} -f docker/compose.yaml logs simulator")))
    host.run(f"{COMPOSE} -f docker/compose.yaml down --volumes")


def test_a_gateway_boots_without_its_adapters_and_follows_them_when_they_swap(host):
    ctl = "docker exec $(docker ps -q) signbusctl"
    host.write("/etc/signbus/signbus.yaml", config(["ramp", "street"]))
    host.run(f"{COMPOSE} -f docker/gateway.yaml up --build --detach")
    host.reboot(adapters=[])
    host.until(f"{ctl} status | grep 'is the adapter plugged in'", 180)
    assert "not synchronised" not in host.run(f"{ctl} status")
    for number, order in enumerate((["ramp", "street"], ["street", "ramp"])):
        for name in order:
            host.plug(name)
            host.until(f"test -e {PORTS[name]}")
        assert host.run(f"readlink {PORTS[order[0]]}").strip().endswith("ttyUSB0")
        host.run(f"{ctl} show --no-wait ramp {10 + number}; {ctl} show --no-wait street {20 + number}")
        host.await_shown("ramp", str(10 + number))
        host.await_shown("street", str(20 + number))
        for name in order:
            host.pull(name)
        host.until(f"test $({ctl} status | grep -c '^! bus.*plugged in') = 2")
