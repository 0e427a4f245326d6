"""The daemon between clients and devices that we didn't write."""

import json
from concurrent.futures import ThreadPoolExecutor

from pymodbus.client import ModbusTcpClient

from gateway import ANY_MODBUS, MIAOXIN, MIAOXIN_ASCII, ZHONGSHENG, connect, eventually, mbap, read_mbap, run
from pymodbus_api import identify


def mbpoll(site, unit, register, *values, options=()):
    result = run("mbpoll", "-p", site.modbus_port, "-a", unit, "-0", "-1", "-o", 5, "-r", register, *options, "127.0.0.1", *values)
    return result.stdout + result.stderr


def test_mbpoll_writes_counts_and_reads_status(gateway):
    site = gateway([ZHONGSHENG, MIAOXIN, MIAOXIN_ASCII])
    assert "Written 3" in mbpoll(site, 255, 3000, 11, 22, 33)
    for name, text in {"d1": "11", "d2": "22", "d3": "33"}.items():
        site.await_shown(name, text)
    eventually(lambda: "[4001]: \t3" in mbpoll(site, 255, 4000, options=["-c", 3]))
    assert "Written 1" in mbpoll(site, 255, 10112, 12.5, options=["-t", "4:float", "-B"])
    site.await_shown("d2", "12.5")
    assert "Illegal data value" in mbpoll(site, 255, 3000, 12345)


def test_mbpoll_reaches_a_display_by_its_unit(gateway):
    site = gateway([ZHONGSHENG])
    assert "Written 2" in mbpoll(site, 1, 6, 0, 77)
    assert site.shown("d1") == "77"
    assert "Gateway path unavailable" in mbpoll(site, 9, 0)


def test_nc_drives_the_json_api(gateway):
    site = gateway([MIAOXIN])
    request = {"id": 1, "method": "display.show", "params": {"display": "d1", "content": {"text": "FULL"}, "wait": True}}
    reply = json.loads(run("nc", "-N", "127.0.0.1", site.json_port, input=json.dumps(request, indent=2)).stdout)
    assert reply == {"jsonrpc": "2.0", "id": 1, "result": {"displays": [{"name": "d1", "delivery": "confirmed"}]}}
    assert site.shown("d1") == "FULL"


def test_many_pymodbus_clients_each_get_their_own_answers(gateway):
    site = gateway([ANY_MODBUS], bus="baud: 115200")

    def work(register):
        with ModbusTcpClient("127.0.0.1", port=site.modbus_port, timeout=20) as client:
            for value in range(register * 100, register * 100 + 5):
                assert not client.write_register(register, value, slave=1).isError()
                assert client.read_holding_registers(register, count=1, slave=1).registers == [value]
                assert client.read_input_registers(0, count=1, slave=255).registers == [1]

    with ThreadPoolExecutor(16) as pool:
        list(pool.map(work, range(16)))
    assert site.sim("state")["buses"]["ramp"]["short_gaps"] == 0


def test_pipelined_requests_are_all_answered(gateway):
    site = gateway([ANY_MODBUS], bus="baud: 115200")
    with connect(site.modbus_port) as stream:
        stream.sendall(b"".join(mbap(number, 1, f"06 0000 {number:04X}") for number in range(100)))
        assert [read_mbap(stream) for _ in range(100)] == [(number, f"06 00 00 00 {number:02X}") for number in range(100)]


def test_forwards_any_function_to_a_pymodbus_rtu_server(gateway, outside_device):
    site = gateway([ANY_MODBUS], simulate=False, port=outside_device("rtu_server.py"), bus="timeout: 2s")
    with ModbusTcpClient("127.0.0.1", port=site.modbus_port, timeout=20) as client:
        assert client.read_input_registers(0, count=125, slave=1).registers == list(range(125))
        assert not client.write_registers(5, [0x030D, 0x1113], slave=1).isError()
        assert client.read_holding_registers(4, count=3, slave=1).registers == [4, 0x030D, 0x1113]
        assert not client.write_coils(0, [True, False, False, True], slave=1).isError()
        assert client.read_coils(0, count=4, slave=1).bits[:4] == [True, False, False, True]
        assert client.read_holding_registers(500, count=1, slave=1).exception_code == 2
        assert identify(client, 1)[0] == b"outside"
    assert site.call("display.get", display="d1")["health"] == "online"


def test_the_log_names_the_key_for_a_text_or_a_number_that_looks_mistaken(gateway):
    def write(site, data, address=10016):
        with ModbusTcpClient("127.0.0.1", port=site.modbus_port) as client:
            words = [int.from_bytes(data[at:at + 2].ljust(2, b"\0"), "big") for at in range(0, len(data), 2)]
            assert not client.write_registers(address, words, slave=255).isError()

    site = gateway(["driver: guidance", "driver: zhongsheng, digits: 6"])
    write(site, "车位已满".encode("gb2312"))
    site.await_shown("d1", "车位已满")
    write(site, "Süd 12".encode())
    site.await_log('"S眉d 12"; if the client writes UTF-8, set modbus_tcp.text_encoding to utf-8')
    assert site.log().count("text_encoding") == 1
    write(site, b"PONE\0" + b"1")
    site.await_log("text_order to low-first")
    write(site, "P1 出口".encode("utf-16-le"))
    site.await_log("if the client writes UTF-16")
    write(site, bytes.fromhex("0005 0000"), 10100)
    site.await_log("if the client means 5, set modbus_tcp.word_order to low-first")

    site = gateway(["driver: guidance"], modbus_tcp="text_encoding: utf-8")
    write(site, "已满".encode())
    site.await_shown("d1", "已满")
