"""The kernel's own serial and GPIO drivers."""

import re

import pytest

from guest import PORTS, STUCK, config, eventually


def with_bus(text, bus, display):
    return text.replace("displays:\n", f"  - {{{bus}}}\ndisplays:\n  - {{{display}}}\n")


@pytest.mark.parametrize("direction", ["auto", "rts"])
def test_a_stuck_uart_is_named_and_holds_up_nothing(guest, direction):
    site = with_bus(config(), f"name: stuck, port: {STUCK}, baud: 115200, direction: {direction}",
                    "name: panel, bus: stuck, driver: matrix, address: 1")
    guest.configure(site)
    for round_ in range(12):
        guest.attempt(f"signbusctl show panel --no-wait --effect scroll-left '{f'CAR PARK {round_} FULL ' * 6}'")
        if round_ % 4 == 3:
            guest.configure(site.replace("name: stuck,", f"name: stuck, retries: {round_ % 3},"))
        # Closing it used to take 30 s. The limit is far above what the emulator needs.
        guest.run(f"timeout 10 signbusctl show ramp {round_}")
    eventually(lambda: f"{STUCK} has stopped taking data" in guest.journal())
    guest.run("timeout 20 systemctl restart signbusd")
    assert not re.search("locked|Watchdog|not responding", guest.journal())


@pytest.mark.parametrize("bus", ["board", "ramp"])
def test_a_reload_during_a_long_frame_reopens_the_port_at_once(guest, bus):
    site = f"buses: [{{name: slow-{bus}, port: {PORTS[bus]}, baud: 300, direction: rts}}]\n" \
           f"displays: [{{name: panel, bus: slow-{bus}, driver: matrix, address: 1}}]\n"
    guest.configure(site, "restart")
    guest.run(f"signbusctl show panel --no-wait --effect scroll-left '{'CAR PARK FULL ' * 8}'; sleep 2")
    guest.configure(site.replace("baud: 300", "baud: 600"))
    eventually(lambda: guest.journal().count(f'"slow-{bus}" is up') == 2, 10)
    assert f'"slow-{bus}" is down' not in guest.journal()


def test_a_16550_has_its_true_rate_and_no_rs485_mode(guest):
    for keys, words in (("baud: 56000", "runs at 57600 baud"), ("baud: 256000", "the nearest that it has is 115200"),
                        ("direction: kernel", "no kernel RS485 mode")):
        guest.configure(config(["board"], keys).replace("zhongsheng", "modbus").replace("digits: 4,", ""))
        eventually(lambda: words in guest.problem("board"))
    guest.configure(config(["board"], "direction: rts"))
    guest.run("signbusctl show board 16")
    assert guest.signs.shown("board") == "16"


def test_a_gpio_line_is_switched_around_each_frame(guest):
    guest.run("modprobe pcengines-apuv2; udevadm settle")
    guest.configure(config(["board"], "direction: gpio, gpio_line: 5"), "restart")
    eventually(lambda: "udev rule" in guest.problem("board"))
    guest.run("""sed 's/^#SUBSYSTEM/SUBSYSTEM/' /usr/share/doc/signbus/99-signbus.rules >/etc/udev/rules.d/99-signbus.rules
                 udevadm control --reload; udevadm trigger --subsystem-match gpio""")
    eventually(lambda: guest.problem("board") == "")
    guest.run("cd /sys/kernel/tracing; echo 'get == 0' >events/gpio/gpio_value/filter; echo 1 >events/gpio/gpio_value/enable")
    guest.run("signbusctl show board 17")
    assert guest.signs.shown("board") == "17"
    levels = "".join(re.findall(r"signbusd.* set (\d)", guest.run("cat /sys/kernel/tracing/trace")))
    assert re.fullmatch("0?(10)+1?", levels)
    # The line must be free again for the same bus, here by the chip's label.
    guest.configure(config(["board"], "direction: gpio, gpio_line: 5, gpio_chip: gpio_amd_fch"))
    guest.run("signbusctl show board 18")
    assert "busy" not in guest.journal().split("is ready")[-1]


def test_a_login_prompt_on_the_port_is_named(guest):
    guest.run("systemctl stop signbusd; systemctl start serial-getty@ttyS1")
    guest.until("systemctl show serial-getty@ttyS1 -p ExecMainPID --value | xargs -I@ ls -l /proc/@/fd | grep ttyS1")
    guest.configure(config(["board"]), "start")
    eventually(lambda: "serial-getty@ttyS1.service" in guest.problem("board"))
    guest.run("systemctl stop serial-getty@ttyS1")  # which gives the port to the tty group
    advice = eventually(lambda: re.search(r'run "(sudo [^"]*)"$', guest.problem("board")))
    assert guest.as_installer(advice[1])[0] == 0
    eventually(lambda: guest.problem("board") == "")


def test_a_program_that_the_sandbox_hides_is_still_noticed(guest):
    guest.run(f"systemctl stop signbusd; systemd-run --quiet --unit rival sh -c 'exec sleep 1000 3<{PORTS['ramp']}'; sleep 3")
    guest.configure(config(), "start")
    eventually(lambda: "another program has" in guest.problem("ramp"))
    assert "[port_shared]" in guest.attempt("signbusctl doctor")[1]
    guest.run("systemctl stop rival")
    eventually(lambda: guest.problem("ramp") == "")


def test_the_kernels_console_is_named(guest):
    guest.configure("buses: [{name: console, port: /dev/ttyS0}]\n")
    eventually(lambda: "kernel's console" in guest.problem("console"))
