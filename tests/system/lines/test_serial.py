"""Serial ports: direction control, rates, other programs, and drivers in trouble."""

import os
import re
import subprocess
import termios

import pytest

from gateway import BUILD, ZHONGSHENG, eventually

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
    site = on_fake_uart(gateway, "direction: kernel, delay_after_send: 1ms", UART="no-delays")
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


def problem(site):
    return site.bus()["problem"] or ""


def change_config(site, old, new):
    site.config.write_text(site.config.read_text().replace(old, new))
    site.call("system.reload")


@needs_fake_uart
@pytest.mark.parametrize("trait, keys, advice", [
    ("one-polarity", "direction_inverted: true", '"direction_inverted: false"'),
    ("no-delays", "delay_after_send: 1ms", '"delay_after_send: 0ms"')])
def test_a_refused_rs485_mode_is_undone_and_the_advice_works(gateway, trait, keys, advice):
    site = on_fake_uart(gateway, "direction: kernel, " + keys, UART=trait)
    eventually(lambda: advice in problem(site) and '"direction: rts"' in problem(site))
    assert re.findall(r"uart: rs485 (\d+)", site.log())[1] == "0"
    change_config(site, "direction: kernel", "direction: rts")
    assert site.show("d1", {"number": 1}) == "confirmed"
    assert "uart: level 1" in site.log() and "turned off" not in site.log()


@needs_fake_uart
def test_rts_works_though_somebody_left_rs485_mode_on(gateway):
    site = on_fake_uart(gateway, "direction: rts", UART="rs485-on")
    assert site.show("d1", {"number": 1}) == "confirmed"
    site.await_log("uart: level 1", "turned off the kernel's RS485 mode")


@needs_fake_uart
@pytest.mark.parametrize("baud, state, words", [
    (56000, "up", "runs at 57600 baud when asked for 56000"),
    (50000, "down", "can't run at 50000 baud; the nearest that it has is 57600"),
    (256000, "down", "can't run at 256000 baud; the nearest that it has is 115200")])
def test_a_16550_is_given_its_true_rate(gateway, baud, state, words):
    site = gateway(["driver: modbus"], bus=f"baud: {baud}", daemon=False)
    site.start_daemon(env={**os.environ, "LD_PRELOAD": str(FAKE_UART), "UART": "16550"})
    eventually(lambda: words in problem(site))
    assert site.bus()["state"] == state


@needs_fake_uart
@pytest.mark.parametrize("fault, words", [("UART_STUCK", "stopped taking data"), ("UART_HANGS", "not responding")])
def test_a_port_in_trouble_is_named_holds_up_no_client_and_recovers(gateway, tmp_path, fault, words):
    flag = tmp_path / "fault"
    site = on_fake_uart(gateway, "", **{fault: str(flag)})
    assert site.show("d1", {"number": 1}) == "confirmed"
    flag.touch()
    eventually(lambda: words in problem(site), 30)
    site.call("display.show", display="d1", content={"number": 2})
    change_config(site, "name: ramp,", "name: ramp, retries: 1,")
    flag.unlink()
    site.await_shown("d1", "2")


@needs_fake_uart
def test_a_driver_that_hangs_does_not_hold_up_a_stop(gateway, tmp_path):
    site = on_fake_uart(gateway, "", UART_HANGS=str(tmp_path))
    eventually(lambda: "not responding" in problem(site))
    assert site.daemon.stop() == 0


@needs_fake_uart
def test_a_reload_during_a_long_frame_reopens_the_port_at_once(gateway):
    site = gateway(["driver: matrix"], bus="baud: 1200, direction: rts", daemon=False)
    site.start_daemon(env={**os.environ, "LD_PRELOAD": str(FAKE_UART)})
    site.call("display.show", display="d1", content={"text": "CAR PARK FULL " * 8, "effect": "scroll-left"})
    site.await_log("uart: level 1")
    change_config(site, "name: ramp,", "name: ramp, retries: 1,")
    eventually(lambda: site.log().count('bus "ramp" is up') == 2)
    assert "is down" not in site.log()
    assert re.findall(r"uart: level (\d)", site.log())[:4] == list("0100")


def test_a_program_that_had_the_port_first_is_named_until_it_goes(gateway):
    site = gateway([ZHONGSHENG], daemon=False)
    terminal = os.open(site.port, os.O_RDWR | os.O_NOCTTY)
    rival = subprocess.Popen(["sleep", "60"], stdin=terminal)
    os.close(terminal)
    try:
        site.start_daemon()
        eventually(lambda: f"sleep (pid {rival.pid})" in problem(site))
        assert "[port_shared]" in site.ctl("doctor").stdout
    finally:
        rival.kill()
        rival.wait()
    eventually(lambda: problem(site) == "" and site.bus()["state"] == "up")


def test_settings_that_another_program_changes_are_put_back(gateway):
    site = gateway([ZHONGSHENG])
    assert site.show("d1", {"number": 1}) == "confirmed"
    terminal = os.open(site.port, os.O_RDWR | os.O_NOCTTY)
    settings = termios.tcgetattr(terminal)
    settings[4] = settings[5] = termios.B115200
    termios.tcsetattr(terminal, termios.TCSANOW, settings)
    os.close(terminal)
    site.await_log("another program has changed the settings")
    site.call("display.show", display="d1", content={"number": 2})
    site.await_shown("d1", "2")
