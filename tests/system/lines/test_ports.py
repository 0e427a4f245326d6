"""Lines that are reached over the network."""

import json
import socket
import threading

import pytest

from gateway import ANY_MODBUS, MIAOXIN, MIAOXIN_ASCII, ZHONGSHENG, connect, eventually, free_port, is_closed


def test_an_ethernet_converter_works_and_reconnects(gateway):
    site = gateway([MIAOXIN, MIAOXIN_ASCII], port=f"tcp://localhost:{free_port()}")
    assert site.show("d1", {"number": 1}) == "confirmed"
    site.sim("unplug ramp")
    eventually(lambda: "refused" in (site.bus()["problem"] or ""))
    site.show("d2", {"number": 2})
    site.sim("plug ramp")
    site.await_shown("d2", "2")


def test_displays_behind_another_gateway(gateway):
    far = gateway([ZHONGSHENG, MIAOXIN, ANY_MODBUS], daemon=False, bus="timeout: 500ms, retries: 0")
    port = free_port()
    far.config.write_text(far.config.read_text().replace("modbus_tcp: {listen: '127.0.0.1:0'", f"modbus_tcp: {{listen: {port}"))
    far.start_daemon()
    near = gateway([ZHONGSHENG, MIAOXIN, ANY_MODBUS], simulate=False, port=f"modbus-tcp://127.0.0.1:{port}", bus="timeout: 3s, retries: 0")
    assert near.show("d1", {"number": 42}) == "confirmed" and far.shown("d1") == "42"
    assert near.modbus(3, "03 2000 0001") == "83 02"
    far.sim("power d2 off")
    assert near.show("d2", {"number": 7}) == "failed"
    assert far.daemon.stop() == 0
    assert near.show("d1", {"number": 43}) == "failed"
    far.start_daemon()
    far.await_shown("d1", "43")


def test_a_peer_that_never_answers_stalls_no_other_bus(gateway):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        site = gateway([ZHONGSHENG], daemon=False)
        stuck = f"{{name: stuck, port: 'modbus-tcp://127.0.0.1:{mute.getsockname()[1]}', timeout: 10s}}"
        site.config.write_text(site.config.read_text().replace("}]\n", f"}}, {stuck}]\n") + "  - {name: far, bus: stuck, driver: modbus, address: 1}\n")
        site.start_daemon()
        with mute.accept()[0] as peer:
            assert peer.recv(100)[6:] == bytes.fromhex("01 03 0000 0001")
            assert site.show("d1", {"number": 1}) == "confirmed"
            assert site.call("display.get", display="far")["counters"]["frames"] == 0


@pytest.mark.parametrize("scheme", ["tcp", "listen", "modbus-tcp"])
def test_greetings_heartbeats_and_extra_bytes_disturb_nothing(gateway, scheme):
    site = gateway([ZHONGSHENG, MIAOXIN], port=f"{scheme}://127.0.0.1:{free_port()}", bus="timeout: 2s", daemon=False)
    site.sim("heartbeat ramp 70ms")
    site.sim("extra-byte ramp on")
    site.start_daemon()
    eventually(lambda: site.bus()["state"] == "up")
    for count in range(20):
        assert site.show(f"d{1 + count % 2}", {"number": count}) == "confirmed"
    assert site.ctl("doctor").returncode == 0
    assert site.bus()["counters"]["timeouts"] == 0 < site.bus()["counters"]["stray_bytes"]


def dial_in_site(gateway):
    port = free_port()
    site = gateway([], simulate=False, daemon=False)
    site.config.write_text(json.dumps({
        "json_api": {"listen": "127.0.0.1:0"}, "modbus_tcp": "off",
        "buses": [{"name": name, "port": f"listen://127.0.0.1:{port}", "allow": ["127.0.0.1"], "registration": registration}
                  for name, registration in (("north", "SIGN-N"), ("south", {"hex": "00 FE 01"}))],
        "displays": [{"name": name, "bus": name, "driver": "miaoxin-ascii", "address": 1, "digits": 4, "poll": "1h"} for name in ("north", "south")]}))
    site.start_daemon()
    eventually(lambda: "waiting for its converter" in (site.bus()["problem"] or ""))
    return site, port


def test_modems_share_a_port_and_a_new_connection_replaces_a_dead_one(gateway):
    site, _ = dial_in_site(gateway)
    site.start_simulator()
    for number, name in enumerate(("north", "south"), 1):
        site.call("display.show", display=name, content={"number": number})
    site.await_shown("north", "1")
    site.await_shown("south", "2")
    site.sim("power-cycle north")
    site.sim("redial north")
    site.await_shown("north", "1")
    site.await_log("dialled in again")
    assert 'bus "south" is down: its converter' not in site.log()


def test_strangers_at_a_dial_in_port_get_nothing_and_displace_nobody(gateway):
    site, port = dial_in_site(gateway)
    with connect(port) as unknown:
        unknown.sendall(b"SIGN-X")
        assert is_closed(unknown)
    eventually(lambda: '("SIGN-X")' in site.bus()["problem"])
    with connect(port) as modem:
        modem.sendall(b"SIG")
        with connect(port, "127.0.0.2") as impostor:
            assert is_closed(impostor)
        modem.sendall(b"N-N")
        eventually(lambda: site.bus()["state"] == "up")
        idlers = [connect(port) for _ in range(100)]
        assert is_closed(idlers[0])
        assert site.show("north", {"number": 7}) == "sent"
        assert modem.recv(10, socket.MSG_WAITALL) == b"$001,   7#"
        for idler in idlers:
            idler.close()


@pytest.mark.parametrize("address", [0, 255])
def test_a_modbus_tcp_device_may_be_at_unit_0_or_255(gateway, address):
    site = gateway([ANY_MODBUS], simulate=False, daemon=False, port=f"modbus-tcp://127.0.0.1:{free_port()}", bus="timeout: 2s")
    site.config.write_text(site.config.read_text().replace("address: 1,", f"address: {address},"))
    site.start_simulator()
    site.start_daemon()
    eventually(lambda: site.bus()["state"] == "up")
    assert site.modbus(1, "06 0000 002A") == "06 00 00 00 2A"
    assert site.modbus(1, "03 0000 0001") == "03 02 00 2A"


@pytest.mark.parametrize("answer, reply", [
    ("{} 0000 0006 01 03 02 002A FF", "03 02 00 2A"),  # the extra byte is inside its length
    ("{} 0000 0009 01 03 02 002A", "03 02 00 2A"),  # its length is too long
    ("0001 0000 0005 FF 03 02 002A", "03 02 00 2A"),  # it repeats neither the id nor the unit
    ("4552 524F 520D 0A", "83 0B"),
])
def test_an_odd_modbus_tcp_reply_works_or_is_named(gateway, answer, reply):
    def serve():
        while server.fileno() >= 0:
            with server.accept()[0] as peer:
                while request := peer.recv(12, socket.MSG_WAITALL):
                    peer.sendall(bytes.fromhex(answer.format(request[:2].hex())))

    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=serve, daemon=True).start()
        site = gateway([], simulate=False, port=f"modbus-tcp://127.0.0.1:{server.getsockname()[1]}", bus="timeout: 1s, retries: 0", modbus_tcp="default_bus: ramp")
        eventually(lambda: site.bus()["state"] == "up")
        assert [site.modbus(1, "03 0000 0001") for _ in range(3)] == [reply] * 3
        eventually(lambda: ("45 52 52 4F 52" in site.log()) == (reply == "83 0B"))
