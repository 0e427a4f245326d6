"""Direction control, and lines that are reached over the network."""

import os
import re
import socket

import pytest

from gateway import ANY_MODBUS, BUILD, MIAOXIN, MIAOXIN_ASCII, ZHONGSHENG, eventually, free_port

FAKE_UART = BUILD / "libfake-uart.so"
needs_fake_uart = pytest.mark.skipif(not FAKE_UART.exists(), reason="only builds with tests have it")


def on_fake_uart(gateway, bus, **variables):
    site = gateway([ZHONGSHENG + ", poll: 1h"], bus=bus, daemon=False)
    site.start_daemon(env={**os.environ, "LD_PRELOAD": str(FAKE_UART), **variables})
    return site


@needs_fake_uart
@pytest.mark.parametrize("keys, flags", [("", 0b011), (", direction_inverted: true", 0b101)])
def test_kernel_rs485_mode_and_low_latency(gateway, keys, flags):
    site = on_fake_uart(gateway, "direction: kernel, delay_before_send: 2ms, delay_after_send: 1ms" + keys)
    assert site.show("d1", {"number": 1}) == "confirmed"
    assert f"uart: rs485 {flags} 2 1" in site.log() and f"uart: serial {1 << 13}" in site.log()


@needs_fake_uart
def test_delays_that_the_kernel_drops_are_not_ignored(gateway):
    site = on_fake_uart(gateway, "direction: kernel, delay_after_send: 1ms", UART_WITHOUT_DELAYS="1")
    eventually(lambda: "delays" in (site.bus()["problem"] or ""))


@needs_fake_uart
@pytest.mark.parametrize("bus, line, levels", [("direction: rts", 4, "0(10)+"), ("direction: gpio, gpio_line: 17, direction_inverted: true", 17, "1(01)+")])
def test_the_daemon_switches_the_driver_around_each_frame(gateway, bus, line, levels):
    site = on_fake_uart(gateway, bus)
    assert site.show("d1", {"number": 1}) == "confirmed"
    seen = lambda: "".join(re.findall(rf"uart: level (\d) {line} ", site.log()))
    eventually(lambda: re.fullmatch(levels, seen()) and len(seen()) == 1 + 2 * site.bus()["counters"]["frames"])


@pytest.mark.parametrize("bus, cause", [("direction: kernel", "RS485"), ("direction: rts", "RTS"), ("direction: gpio, gpio_chip: none, gpio_line: 1", "none")])
def test_a_port_without_the_control_says_so(gateway, bus, cause):
    site = gateway([ZHONGSHENG], bus=bus)
    eventually(lambda: cause in (site.bus()["problem"] or ""))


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
