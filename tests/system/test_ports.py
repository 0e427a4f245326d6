"""Lines that are reached over the network."""

import socket

from gateway import ANY_MODBUS, MIAOXIN, MIAOXIN_ASCII, ZHONGSHENG, eventually, free_port


def test_an_ethernet_converter_works_and_reconnects(gateway):
    site = gateway([MIAOXIN, MIAOXIN_ASCII], port=f"tcp://localhost:{free_port()}")
    assert site.show("d1", {"number": 1}) == "confirmed"
    site.sim("unplug ramp")
    eventually(lambda: "refused" in (site.bus()["problem"] or ""))
    site.show("d2", {"number": 2})
    site.sim("plug ramp")
    site.await_shown("d2", "2")


def test_displays_behind_another_gateway(gateway):
    far = gateway([ZHONGSHENG, MIAOXIN, ANY_MODBUS], daemon=False, bus="timeout: 100ms, retries: 0")
    port = free_port()
    far.config.write_text(far.config.read_text().replace("modbus_tcp: {listen: '127.0.0.1:0'", f"modbus_tcp: {{listen: {port}"))
    far.start_daemon()
    near = gateway([ZHONGSHENG, MIAOXIN, ANY_MODBUS], simulate=False, port=f"modbus-tcp://127.0.0.1:{port}", bus="timeout: 1s, retries: 0")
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
