"""scan, identify, trace and doctor from the command line. Each diagnosis is in tests/unit too."""

import os
import shutil
import subprocess
import tempfile
from pathlib import Path

from gateway import BUILD, MIAOXIN, ZHONGSHENG, Program, run

QUICK = ["--addresses", "1-4", "--baud", "9600,19200", "--timeout", "150ms"]


def test_from_a_bare_port_to_working_signs(gateway):
    site = gateway([ZHONGSHENG, MIAOXIN, "driver: dwin"], daemon=False)
    scan = run(BUILD / "signbusctl", "scan", site.port, *QUICK)
    assert "found miaoxin at address 2" in scan.stderr and "%" in scan.stderr
    site.config.write_text("json_api: {listen: 0}\nmodbus_tcp: off\n" + scan.stdout)
    site.start_daemon()
    assert site.ctl("identify").returncode == 0
    for number in (1, 2, 3):
        site.await_shown(f"d{number}", str(number))
    assert "name of the bus" in run(BUILD / "signbusctl", "scan", site.port).stderr
    assert "in the config already" in site.ctl("scan", *QUICK).stderr
    assert site.ctl("doctor").returncode == 0


def test_wireshark_reads_a_capture(gateway, tmp_path):
    site = gateway([ZHONGSHENG + ", poll: 1h"])
    site.show("d1", {"number": 1})
    capture = tmp_path / "line.pcap"
    command = [BUILD / "signbusctl", "-s", str(site.json_port), "trace", "ramp", "-w", capture, "-n", "4"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as trace:
        trace.stderr.readline()
        site.show("d1", {"number": 42})
        site.modbus(1, "03 000E 0001")
        assert "to 1: write 6 = 0 42" in trace.stdout.read()
    fields = [part for name in ("_ws.col.Info", "modbus.regval_uint16", "mbrtu.crc16.status") for part in ("-e", name)]
    rows = [row.split("\t") for row in run("tshark", "-r", capture, "-o", "mbrtu.crc_verification:TRUE", "-T", "fields", *fields).stdout.splitlines()]
    assert [(row[0].split(":")[0].strip(), row[1], row[2]) for row in rows] == [("Query", "0,42", "1"), ("Response", "", "1"), ("Query", "", "1"), ("Response", "3", "1")]


def test_doctor_finds_a_wrong_baud_rate_on_a_real_port(gateway):
    site = gateway([ZHONGSHENG], bus="timeout: 100ms")
    site.sim("baud d1 19200")
    result = site.ctl("doctor", "d1")
    assert result.returncode == 1 and "[wrong_baud]" in result.stdout and "19200" in result.stdout


def test_doctor_names_a_port_that_is_missing_or_taken(gateway):
    first = gateway([ZHONGSHENG])
    first.show("d1", {"number": 1})
    assert "[port_in_use]" in gateway([ZHONGSHENG], simulate=False, port=first.port).ctl("doctor").stdout
    assert "[port_missing]" in gateway([ZHONGSHENG], simulate=False).ctl("doctor").stdout


def test_doctor_names_a_missing_permission(gateway):
    site = gateway([ZHONGSHENG], daemon=False)
    os.chmod(site.port, 0)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        folder.chmod(0o755)
        (folder / "site.yaml").write_text(site.config.read_text().replace(str(site.port), os.readlink(site.port)))
        command = [shutil.copy(BUILD / "signbusd", folder), "--config", folder / "site.yaml"]
        site.daemon = Program(site.folder / "daemon.log", *command, user="nobody" if os.geteuid() == 0 else None)
        site.json_port = site.daemon.port("json_api listens on")
        result = site.ctl("doctor").stdout
    assert "[port_forbidden]" in result and "dialout" in result
