"""Nothing that can block runs on the event loop."""

import fcntl
import os
import re
import signal
import subprocess
import urllib.request

import pytest

from gateway import BUILD, ZHONGSHENG, Program, eventually, free_port


@pytest.mark.skipif(BUILD.name != "build", reason="the sanitizers read files of their own")
def test_the_loop_touches_no_file_and_only_reads_and_writes_a_port(gateway, tmp_path):
    web = free_port()
    site = gateway([ZHONGSHENG + ", zone: z", "driver: guidance", "driver: dwin", "driver: matrix"], daemon=False,
                   more=f"state_dir: {tmp_path}/state\nhttp: {{listen: {web}}}\nmqtt: {{broker: 'localhost:{free_port()}'}}\n"
                        "zones: [{name: z, capacity: 9, hours: '00:00-23:59'}]")
    trace = tmp_path / "trace"
    # Without -f, strace follows only the first thread.
    tracer = Program(tmp_path / "log", "strace", "-o", trace, "-y", BUILD / "signbusd", "--config", site.config)
    daemon = int(open(f"/proc/{tracer.process.pid}/task/{tracer.process.pid}/children").read())
    try:
        site.json_port, site.modbus_port = tracer.port("json_api listens on"), tracer.port("modbus_tcp listens on")
        started = trace.stat().st_size
        site.call("zone.set", zone="z", free=3)
        for display in ("d2", "d3", "d4"):
            assert site.show(display, {"text": "车位 12"}) in ("confirmed", "sent")
            site.call("display.preview", display=display)
        assert site.modbus(255, "03 2784 0004").startswith("03")
        for page in ("", "status.json", "metrics"):
            urllib.request.urlopen(f"http://127.0.0.1:{web}/{page}").read()
        site.call("bus.scan", bus="ramp", to=1, bauds=[19200])
        site.config.write_text(site.config.read_text().replace("name: ramp,", "name: ramp, retries: 1,"))
        site.call("system.reload")
        assert site.show("d1", {"number": 5}) == "confirmed"
        site.sim("unplug ramp")
        eventually(lambda: site.bus()["state"] == "down")
        calls = trace.read_bytes()[started:].decode().splitlines()[1:]
    finally:
        os.kill(daemon, signal.SIGTERM)
        assert tracer.process.wait(30) == 0
    harmless = r"(read|write|epoll_ctl)\(.*/dev/pts/|ioctl\(.*FIONBIO|send|recv"
    assert any("/dev/pts/" in call for call in calls)
    assert [call for call in calls if re.search(r'</|\("/|AT_FDCWD', call) and not re.match(harmless, call)] == []


def test_a_log_that_nobody_reads_holds_up_nothing_and_says_what_it_lost(gateway):
    site = gateway([ZHONGSHENG], daemon=False, simulate=False)
    daemon = subprocess.Popen([BUILD / "signbusd", "--config", site.config, "--log-level", "debug"], stderr=subprocess.PIPE, text=True)
    try:
        fcntl.fcntl(daemon.stderr, fcntl.F_SETPIPE_SZ, 4096)
        site.json_port = next(int(line.split(":")[-1]) for line in daemon.stderr if "json_api listens" in line)
        for number in range(5000):
            site.call("display.show", display="d1", content={"number": number})
        for number, line in enumerate(daemon.stderr):
            if "lines are missing here" in line:
                break
            if number % 100 == 0:
                site.call("display.show", display="d1", content={"number": number})
        assert number > 1000
    finally:
        daemon.terminate()
        daemon.communicate(timeout=30)
    assert daemon.returncode == 0
