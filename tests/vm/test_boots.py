"""Reboots with each kind of clock, and power cuts."""

import time
from pathlib import Path

import pytest

from guest import config

SITE = config(["ramp", "board"], more="zones: [{name: level, capacity: 999, stale_after: 1h}]").replace("slot: 1,", "zone: level,")
NTP_CLIENTS = {
    "systemd-timesyncd": ("/etc/systemd/timesyncd.conf", "[Time]\nNTP=127.0.0.2\nConnectionRetrySec=2\nPollIntervalMinSec=16\nPollIntervalMaxSec=32\n"),
    # It slews, and has no rtcsync, so neither a step nor the kernel's flag gives it away.
    "chrony": ("/etc/chrony/chrony.conf", "server 127.0.0.2 iburst minpoll 0 maxpoll 0\n"),
}


def fill(guest):
    """11 under FULL on one sign, and a count on the other."""
    guest.run("""signbusctl show ramp 11; signbusctl show ramp FULL --priority 90 --ttl 1h
                 signbusctl show ramp 99 --priority 95 --ttl 20s; signbusctl zone set level 42""")


def await_signs(guest, ramp, board):
    guest.await_shown("ramp", ramp)
    guest.await_shown("board", board)


def serve_time(guest):
    guest.write("/run/ntp_server.py", (Path(__file__).parent / "ntp_server.py").read_text())
    guest.run(f"systemd-run --quiet python3 /run/ntp_server.py {time.time()}")


def test_a_hardware_clock_brings_everything_back_at_once(guest):
    guest.configure(SITE)
    fill(guest)
    guest.shut_down()
    await_signs(guest, "11", "----")
    guest.boot()
    await_signs(guest, "FULL", "42")
    assert "a hardware clock agrees" in guest.journal()


def test_with_no_clock_timed_state_waits_for_timesyncd(guest):
    guest.apt("install systemd-timesyncd")
    guest.write(*NTP_CLIENTS["systemd-timesyncd"])
    fill(guest)
    guest.run("touch /var/lib/systemd/timesync/clock")
    guest.reboot(hardware_clock=False)
    assert int(guest.run("date +%Y")) >= 2025  # restored, and so a likely date
    said = guest.run("sleep 5; signbusctl status")
    assert "not synchronised" in said and "priority 90 is held back" in said
    await_signs(guest, "11", "----")
    serve_time(guest)
    guest.run("systemctl restart systemd-timesyncd")
    await_signs(guest, "FULL", "42")
    assert "not synchronised" not in guest.run("signbusctl status")


def test_what_is_released_while_it_is_held_is_gone_for_good(guest):
    guest.reboot(hardware_clock=False)
    guest.run("signbusctl release ramp --priority 90")
    serve_time(guest)
    guest.run("systemctl restart systemd-timesyncd")
    await_signs(guest, "11", "42")
    guest.run("systemctl restart signbusd")
    assert "claim 90" not in guest.run("signbusctl status ramp")
    await_signs(guest, "11", "42")


def test_with_no_clock_timed_state_waits_for_chrony(guest):
    guest.apt("install chrony")
    guest.write(*NTP_CLIENTS["chrony"])
    fill(guest)
    guest.reboot(hardware_clock=False)
    await_signs(guest, "11", "----")
    # Nearly right, as fake-hwclock leaves it after a short reboot, so that chrony needn't step it.
    guest.run(f"systemctl stop signbusd; date -s @{time.time()}; systemctl start signbusd; sleep 3")
    assert "not synchronised" in guest.run("signbusctl status")
    serve_time(guest)
    await_signs(guest, "FULL", "42")
    assert "since it is synchronised" in guest.journal()


def test_the_disk_does_lose_what_was_not_flushed(guest):
    guest.run("systemctl stop signbusd systemd-journald{,.socket,-dev-log.socket}; head -c 4096 /dev/zero >/canary; sync; sleep 6")
    guest.run("yes | head -c 4096 | dd of=/canary bs=4096 iflag=fullblock oflag=direct conv=notrunc || true; grep -q y /canary")
    guest.cut_power()
    guest.boot()
    assert guest.attempt("grep -q y /canary")[0] == 1


@pytest.mark.parametrize("sync_interval", ["0s", "0s", "1s"])
def test_a_power_cut_in_a_stream_of_counts_loses_no_more_than_it_may(guest, sync_interval):
    guest.configure(SITE + f"sync_interval: {sync_interval}\n", "restart")
    acknowledged = []
    for count in range(100, 130):
        guest.run(f"signbusctl zone set level {count}")
        acknowledged.append((time.monotonic(), count))
    guest.cut_power()
    # Beyond the interval, the emulator gets 2 s for the sync itself.
    due = time.monotonic() - (0 if sync_interval == "0s" else 3)
    guest.signs.sim("power-cycle board")
    guest.boot()
    free = guest.status()["zones"][0]["free"]
    assert max(count for when, count in acknowledged if when <= due) <= free <= 129
    guest.await_shown("board", str(free))
    assert "damaged" not in guest.journal()
    guest.run("signbusctl zone set level 1; sync")
