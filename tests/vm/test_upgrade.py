"""From the package of each release."""

import pytest

from guest import RELEASE, config

FIRST = pytest.param("0.1.0", marks=pytest.mark.skipif(RELEASE != "12", reason="the first release had no package for this Debian"))


@pytest.fixture
def purged_afterwards(bare):
    """The tests share one guest, and each must start with no signbus."""
    yield
    bare.apt("purge signbus")
    bare.run("test ! -e /etc/signbus; test ! -e /var/lib/signbus")
    for sign in ("ramp", "board"):
        bare.signs.sim(f"power-cycle {sign}")


@pytest.mark.parametrize("version", [FIRST, "0.2.0"])
def test_an_upgrade_keeps_the_config_the_state_and_the_signs(bare, purged_afterwards, version):
    bare.install(f"signbus-{version}.deb")
    site = config(["ramp", "board"], more="zones: [{name: level, capacity: 99, stale_after: 1h}]").replace("slot: 1,", "zone: level,")
    bare.configure(site, "restart")
    bare.run("signbusctl show ramp 11; signbusctl show ramp FULL --priority 90 --ttl 1h; signbusctl zone set level 42")
    assert version in bare.run("signbusd --version")
    old_process = bare.service("MainPID")

    bare.install()
    assert version not in bare.run("signbusd --version")
    assert bare.service("MainPID") not in (old_process, "0")
    assert bare.run("cat /etc/signbus/signbus.yaml") == site
    bare.run("systemctl reload signbusd")
    for sign, text in (("ramp", "FULL"), ("board", "42")):
        bare.signs.sim(f"power-cycle {sign}")
        bare.await_shown(sign, text)
    bare.run("signbusctl release ramp --priority 90")
    bare.await_shown("ramp", "11")
