"""Devices and clients that bend the protocol, with the real thing where Debian has it."""

from pymodbus.client import ModbusTcpClient

from gateway import ANY_MODBUS, ZHONGSHENG, connect, is_closed
from pymodbus_api import RTU, identify


def test_a_stock_libmodbus_device_works_beside_a_dead_display(gateway, outside_device):
    site = gateway([ZHONGSHENG, ZHONGSHENG], simulate=False, port=outside_device("libmodbus_server.py"))
    for count in range(1, 21):
        site.call("display.show", display="d2", content={"number": count})
        assert site.show("d1", {"number": count}) == "confirmed"
    for _ in range(8):
        assert site.modbus(2, "03 0007 0001") == "83 0B"
        assert site.modbus(1, "03 0007 0001") == "03 02 00 14"
    site.await_log("address 1: it misses frames")
    report = site.ctl("doctor", "d1").stdout
    assert "d1 [ok]" in report and "pause_after_timeout" in report


def test_the_log_names_each_mismatch_and_each_refusal(gateway):
    site = gateway([ANY_MODBUS])
    site.sim("quirk d1 other-register")
    for unit, request, reply, words in (
        (1, "06 0258 0001", "86 0B", 'the reply 01 06 00 29 00 01'),
        (1, "03 0000 0001 0000", "83 03", 'needs it so, set "lenient: true"'),
        (255, "01 0000 0001", "81 01", "no function 1;"),
        (255, "05 0000 FF00", "85 01", "no function 5;"),
        (255, "00", "80 01", "no function code"),
        (9, "03 0000 0001", "83 0A", "no default_bus"),
    ):
        assert site.modbus(unit, request) == reply
        site.await_log(words)
    assert "check the device's power" not in site.log()


def test_pymodbus_writes_in_pieces_by_rtu_over_tcp(gateway):
    site = gateway(["driver: guidance", ANY_MODBUS], more="rtu_over_tcp: {listen: '127.0.0.1:0', allow: 127.0.0.1, allow_read: 127.0.0.2}")
    port = site.daemon.port("rtu_over_tcp listens on")
    with ModbusTcpClient("127.0.0.1", port=port, framer=RTU, timeout=20) as client:
        text = b"CAR PARK FULL\0"
        for at in range(0, len(text), 2):
            assert not client.write_register(10016 + at // 2, int.from_bytes(text[at : at + 2], "big"), slave=255).isError()
        site.await_shown("d1", "CAR PARK FULL")
        assert not client.write_registers(0, [5, 6], slave=2).isError()
        assert client.read_holding_registers(0, count=2, slave=2).registers == [5, 6]
    with ModbusTcpClient("127.0.0.1", port=site.modbus_port, timeout=20) as client:
        assert identify(client, 255)[0] == b"signbus"
    with connect(port, "127.0.0.2") as reader:
        reader.sendall(bytes.fromhex("02 06 0000 0001 4839"))
        assert reader.recv(5)[:3] == bytes.fromhex("02 86 01")
    with connect(port, "127.0.0.3") as stranger:
        assert is_closed(stranger)
