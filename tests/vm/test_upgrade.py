"""From the first release's package."""

import pytest

from guest import IMAGE, config


@pytest.mark.skipif(not (IMAGE / "released.deb").exists(), reason="the first release had no package for this Debian")
def test_an_upgrade_keeps_the_config_the_state_and_the_signs(bare):
    bare.install("released.deb")
    site = config(["ramp", "board"], more="zones: [{name: level, capacity: 99, stale_after: 1h}]").replace("slot: 1,", "zone: level,")
    bare.configure(site, "restart")
    bare.run("signbusctl show ramp 11; signbusctl show ramp FULL --priority 90 --ttl 1h; signbusctl zone set level 42")
    assert "0.1.0" in bare.run("signbusd --version")
    old_process = bare.service("MainPID")

    bare.install()
    assert "0.1.0" not in bare.run("signbusd --version")
    assert bare.service("MainPID") not in (old_process, "0")
    assert bare.run("cat /etc/signbus/signbus.yaml") == site
    bare.run("systemctl reload signbusd")
    for sign, text in (("ramp", "FULL"), ("board", "42")):
        bare.signs.sim(f"power-cycle {sign}")
        bare.await_shown(sign, text)
    bare.run("signbusctl release ramp --priority 90")
    bare.await_shown("ramp", "11")
