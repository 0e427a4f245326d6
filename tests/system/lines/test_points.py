"""Points polled from a device that we didn't write, and a zone that counts its own cars."""

import json
import urllib.request

from broker import Broker
from browser import chromium, uses_browser
from gateway import ZHONGSHENG, eventually


def devices(address, *points, **keys):
    return "devices: " + json.dumps([{"name": "gate", "bus": "ramp", "driver": "modbus", "address": address, "unit": 9, "points": points, **keys}])


def values(site):
    return {name: point["value"] for name, point in site.call("device.get", device="gate")["points"].items()}


def test_polls_a_pymodbus_rtu_server(gateway, outside_device):
    """Each of its first 200 registers holds its own number, and its bits are set but for the first."""
    site = gateway([], simulate=False, port=outside_device("rtu_server.py"), bus="timeout: 2s", more=devices(
        1, {"name": "plain", "register": 7}, {"name": "long", "table": "input", "register": 10, "type": "u32", "word_order": "low-first"},
        {"name": "tenths", "register": 198, "scale": 0.1}, {"name": "missing", "register": 203},
        {"name": "inputs", "table": "discrete", "register": 0, "count": 3}, {"name": "coil", "table": "coil", "register": 0}, max_age="1h"))
    eventually(lambda: values(site) == {"plain": 7, "long": 11 * 65536 + 10, "tenths": 19.8, "missing": None, "inputs": [0, 1, 1], "coil": 0}
               and "exception 02" in (site.call("device.get", device="gate")["problem"] or ""))
    assert site.modbus(9, "03 0007 0001") == "03 02 00 07"
    assert site.call("device.get", device="gate")["from_memory"] == 1
    assert site.modbus(9, "05 0000 FF00") == "05 00 00 FF 00"
    assert site.modbus(9, "01 0000 0001") == "01 01 01"
    assert "gate.tenths   19.8" in site.ctl("points").stdout
    assert '! gate: point "missing"' in site.ctl("status").stdout
    assert "! gate [device]" in site.ctl("doctor", "gate").stdout


@uses_browser
def test_cars_count_once_across_kills_and_show_everywhere(gateway, tmp_path):
    broker = Broker(tmp_path)
    broker.start()
    try:
        site = gateway([ZHONGSHENG + ", zone: level"], more=devices(9, {"name": "cars", "register": 0, "every": "100ms"}) + f"""
state_dir: state
http: {{listen: '127.0.0.1:0'}}
mqtt: {{broker: '127.0.0.1:{broker.port}', name: g}}
zones: [{{name: level, capacity: 99, source: {{entries: [gate.cars]}}}}]""")
        eventually(lambda: values(site) == {"cars": 0})
        site.call("zone.set", zone="level", free=50)
        for _ in range(3):
            site.sim("add gate cars 2")
            site.daemon.process.kill()
            site.daemon.process.wait()
            site.sim("add gate cars 1")
            site.start_daemon()
        site.await_shown("d1", "41")
        eventually(lambda: '"points":{"cars":9}' in broker.retained("signbus/g/device/gate"))
        page = f"http://127.0.0.1:{site.daemon.port('http listens on')}/"
        assert 'signbus_point_value{device="gate",point="cars"} 9\n' in urllib.request.urlopen(page + "metrics").read().decode()
        with chromium() as browser:
            browser.get(page)
            eventually(lambda: "cars\n9" in browser.find_element("id", "devices").text)
    finally:
        broker.stop()
