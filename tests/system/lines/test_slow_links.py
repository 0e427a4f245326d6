"""Links that stall, and network devices that start slowly."""

import json
import socket
import struct
import threading
import time

import pytest

from gateway import eventually, free_port


def gate(**points):
    return "devices: " + json.dumps([{"name": "gate", "bus": "ramp", "driver": "modbus", "address": 9,
                                      "points": [{"name": name, "register": number, "every": "100ms"} for name, number in points.items()]}])


def gate_values(site):
    return [point["value"] for point in site.call("device.get", device="gate")["points"].values()]


@pytest.mark.parametrize("scheme, held", [("listen", "replies"), ("tcp", "both")])
def test_a_stalled_modem_never_swaps_two_counters(gateway, scheme, held):
    site = gateway([], port=f"{scheme}://127.0.0.1:{free_port()}", more=gate(cars_in=0, cars_out=100), daemon=False)
    site.sim("set gate cars_in 500")
    site.sim("set gate cars_out 380")
    site.start_daemon()

    def has(wanted):
        cars_in, cars_out = gate_values(site)
        assert cars_in in (None, 500) and cars_out in (None, 380)
        return [cars_in, cars_out] == wanted

    eventually(lambda: has([500, 380]))
    site.sim(f"stall ramp 5500ms {held}")
    eventually(lambda: has([None, None]))
    eventually(lambda: has([500, 380]), 30)


@pytest.mark.parametrize("start_up, fixed_id, answers_late", [(1.5, False, False), (1.5, True, False), (1.5, True, True), (1.5, False, True), (7, False, False)])
def test_a_modbus_tcp_device_that_starts_slowly_is_read(gateway, start_up, fixed_id, answers_late):
    """Each register of the device holds its own number. It drops the early requests, or answers them late."""

    def serve_one(peer):
        ready = time.monotonic() + start_up
        time.sleep(start_up if answers_late else 0)
        while request := peer.recv(12, socket.MSG_WAITALL):
            transaction, _, _, unit, function, first, count = struct.unpack(">HHHBBHH", request)
            pdu = struct.pack(f">BB{count}H", 3, count * 2, *range(first, first + count)) if function == 3 else bytes([function | 0x80, 1])
            if time.monotonic() >= ready:
                peer.sendall(struct.pack(">HHHB", 0 if fixed_id else transaction, 0, len(pdu) + 1, unit) + pdu)

    def serve():
        while server.fileno() >= 0:
            try:
                with server.accept()[0] as peer:
                    serve_one(peer)
            except OSError:
                continue

    def has_both():
        first, second = gate_values(site)
        assert first in (None, 7) and second in (None, 900)
        return first and second

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        site = gateway([], simulate=False, port=f"modbus-tcp://127.0.0.1:{server.getsockname()[1]}", more=gate(first=7, second=900))
        eventually(has_both, 60)
