"""From apt install to purge, by the manual's own commands."""

import re
import time

from guest import PORTS, config, eventually

CONFIG = "/etc/signbus/signbus.yaml"


def test_the_service_runs_at_once_in_its_sandbox(guest):
    assert guest.as_installer("signbusctl status")[0] == 0
    assert guest.service("UnitFileState") == "enabled"
    assert guest.journal("-p warning -q") == ""
    process = f"/proc/{guest.service('MainPID')}"
    assert re.search(r"Seccomp:\s+2", guest.run(f"cat {process}/status"))
    assert float(re.search(r"exposure level .*: (\d+\.\d)", guest.run("systemd-analyze security signbusd"))[1]) <= 2.0


def test_commissioning_on_an_ftdi_adapter(guest):
    assert "ftdi_sio" in guest.run("readlink /sys/class/tty/ttyUSB0/device/driver")
    # The emulated processor needs a longer wait than the default.
    status, output = guest.as_installer(f"""
        sudo signbusctl scan /dev/ttyUSB0 --addresses 1-3 --baud 9600 --timeout 1s | sudo tee -a {CONFIG}
        sudo systemctl reload signbusd
        signbusctl identify --seconds 60""")
    assert status == 0 and "found zhongsheng at address 1" in output
    guest.await_shown("ramp", "1")
    assert guest.as_installer("signbusctl identify --seconds 0; signbusctl show --no-wait bus1-zhongsheng-1 42")[0] == 0
    guest.await_shown("ramp", "42")
    assert guest.run("cat /sys/class/tty/ttyUSB0/device/latency_timer") == "1\n"


def test_a_pulled_adapter_is_named_and_its_sign_catches_up(guest):
    guest.configure(config())
    guest.pull("ramp")
    eventually(lambda: "is the adapter plugged in?" in guest.problem("ramp"))
    guest.run("mbpoll -p 1502 -a 255 -0 -r 3000 -1 127.0.0.1 77")
    guest.plug("street")  # which takes its ttyUSB number
    guest.until(f"test -e {PORTS['street']}")
    guest.plug("ramp")
    guest.await_shown("ramp", "77")
    assert guest.signs.shown("street") != "77"
    assert guest.service("NRestarts") == "0"


def test_a_reload_that_fails_says_so_and_changes_nothing(guest):
    guest.run("systemd-run --quiet --unit squatter python3 -m http.server --bind 127.0.0.1 7580")
    guest.until("echo >/dev/tcp/127.0.0.1/7580")
    for more, reason in (("htpp: {}", 'did you mean "http"'), ("http: {listen: 7580}", "already in use")):
        guest.write(CONFIG, config(more=more))
        assert guest.attempt("systemctl reload signbusd")[0] != 0
        assert reason in guest.attempt("systemctl status signbusd")[1]
        assert guest.service("ActiveState") == "active" and guest.service("NRestarts") == "0"
        assert guest.signs.shown("ramp") == "77"


def test_a_port_that_is_taken_at_the_start_is_waited_for_without_a_flood(guest):
    assert guest.attempt("systemctl restart signbusd")[0] != 0
    time.sleep(20)
    assert int(guest.service("NRestarts")) <= 1
    assert "already in use" in guest.service("StatusText")
    guest.run("systemctl stop squatter")
    guest.until("systemctl is-active signbusd")


def test_a_bad_config_at_the_start_is_one_error(guest):
    guest.write(CONFIG, config(more="zonez: []"))
    assert guest.attempt("systemctl restart signbusd")[0] != 0
    time.sleep(10)
    assert guest.service("ActiveState") == "failed"
    assert guest.journal("-p err").count("zonez") == 1
    guest.configure(config(), "restart")


def test_the_watchdog_ends_a_daemon_that_hangs(guest):
    guest.run(f"kill -STOP {guest.service('MainPID')}")
    eventually(lambda: guest.service("NRestarts") == "1" and guest.service("ActiveState") == "active", 180)
    assert "Watchdog timeout" in guest.journal()
    guest.signs.sim("power-cycle ramp")
    guest.await_shown("ramp", "77")


def test_a_state_dir_outside_the_sandbox_is_explained_and_the_way_out_works(guest):
    guest.run("install -d -o signbus /srv/signbus /home/signbus")
    for folder, advice in (("/home/signbus", "state_dir: /var/lib/signbus"), ("/var/tmp/signbus", "lost at each restart"),
                           ("/srv/signbus", "ReadWritePaths=/srv/signbus")):
        guest.configure(config().replace("/var/lib/signbus", folder), "restart")
        said = guest.run("signbusctl status")
        assert "sandbox" in said and advice in said
    guest.write("/etc/systemd/system/signbusd.service.d/override.conf", "[Service]\nReadWritePaths=/srv/signbus\n")
    guest.run("systemctl daemon-reload; systemctl restart signbusd; signbusctl show ramp 5; test -s /srv/signbus/state.db")
    assert "sandbox" not in guest.run("signbusctl status")


def test_tokens_work_as_the_manual_has_them(guest):
    manual = guest.run("cat /usr/share/doc/signbus/docs/guides/secure-a-gateway.md")
    make, use = re.search(r"## Tokens\n\n```sh\n(.*?)\n(.*?)\n```", manual, re.S).groups()
    assert guest.as_installer(make)[0] == 0
    guest.configure(config(more="json_api: {tokens: [{name: parking, token_file: /etc/signbus/parking.token, role: write}]}"), "restart")
    status, output = guest.as_installer("signbusctl status")
    assert status == 1 and "sudo signbusctl --token-file" in output and "auth.login" not in output
    assert guest.as_installer(use)[0] == 0
    guest.run("systemctl reload signbusd")


def test_removing_keeps_the_state_and_purging_leaves_nothing(guest):
    guest.apt("remove signbus")
    assert guest.attempt("systemctl is-active signbusd")[0] != 0
    guest.run(f"test -s /var/lib/signbus/state.db; test -s {CONFIG}")
    guest.apt("purge signbus")
    assert guest.run("find /etc /usr /var/lib /run -iname '*signbus*' -not -path '*.service.d' -not -path '/run/systemd/*'") == "/etc/signbus\n"
    assert guest.run("ls /etc/signbus") == "parking.token\n"
