"""A gateway in QEMU, with no network. Its serial ports lead to simulated signs on this machine."""

import base64
import json
import os
import socket
import subprocess
import sys
import tempfile
import time
from pathlib import Path

sys.path.append(str(Path(__file__).resolve().parents[1] / "system"))
from gateway import ROOT, Gateway, free_port  # noqa: E402

RELEASE = os.environ.get("GUEST", "12")
IMAGE = ROOT / "build-vm" / RELEASE

# The FTDI adapters, by their serial numbers, and the 16550 that has signs.
PORTS = {name: f"/dev/serial/by-id/usb-QEMU_QEMU_USB_SERIAL_{name}-if00-port0" for name in ("ramp", "street")} | {"board": "/dev/ttyS1"}
# A 16550 whose far end takes nothing.
STUCK = "/dev/ttyS2"


def eventually(check, seconds=90):
    deadline = time.monotonic() + seconds
    while not (result := check()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.3)
    return result


def config(buses=("ramp",), bus="", more="", display=""):
    """Each bus has a Zhongsheng display of its own name at address 1."""
    return "\n".join([
        "state_dir: /var/lib/signbus", "buses:",
        *(f"  - {{name: {name}, port: {PORTS[name]}, timeout: 1s, {bus}}}" for name in buses), "displays:",
        *(f"  - {{name: {name}, bus: {name}, driver: zhongsheng, address: 1, digits: 4, slot: {slot}, {display}}}" for slot, name in enumerate(buses)),
        more, ""])


class Guest:
    def __init__(self, folder):
        self.folder = folder
        self.sockets = tempfile.TemporaryDirectory()  # the path of a socket must be short
        self.lines = {name: free_port() for name in PORTS}
        self.signs = Gateway(folder)
        self.signs.config.write_text(json.dumps({
            "buses": [{"name": name, "port": f"tcp://127.0.0.1:{port}"} for name, port in self.lines.items()],
            "displays": [{"name": name, "bus": name, "driver": "zhongsheng", "address": 1, "digits": 4} for name in PORTS]}))
        self.signs.start_simulator()
        subprocess.run(["cp", "--sparse=always", IMAGE / "disk", folder / "disk"], check=True)
        self.processes = []

    def listen(self, name):
        path = Path(self.sockets.name) / name
        path.unlink(missing_ok=True)
        server = socket.socket(socket.AF_UNIX)
        server.bind(str(path))
        server.listen()
        server.settimeout(60)
        return server

    def boot(self, hardware_clock=True, adapters=("ramp",)):
        at = Path(self.sockets.name)
        (at / "disk").unlink(missing_ok=True)
        # The disk keeps in memory whatever the guest hasn't flushed.
        self.processes = [subprocess.Popen(["nbdkit", "--foreground", "--unix", at / "disk", "--filter=cache", "file", self.folder / "disk",
                                            "cache=writeback"], env={**os.environ, "TMPDIR": str(self.folder)})]
        eventually((at / "disk").exists)
        with self.listen("agent") as agent, self.listen("monitor") as monitor, self.listen("stuck") as stuck:
            kernel = "root=/dev/vda rw console=ttyS0 quiet mitigations=off" + ("" if hardware_clock else " initcall_blacklist=cmos_init")
            options = f"""-nodefaults -display none -no-reboot -accel tcg -m 2048 -smp 2 -nic none
                -rtc base={'utc' if hardware_clock else '2000-01-01'} -drive file=nbd+unix:///?socket={at}/disk,if=virtio,format=raw
                -device virtio-rng-pci -device qemu-xhci -device virtio-serial -device virtserialport,chardev=agent,name=agent
                -chardev socket,id=agent,path={at}/agent -qmp unix:{at}/monitor
                -serial stdio -serial tcp:127.0.0.1:{self.lines['board']},nodelay=on -serial unix:{at}/stuck""".split()
            # As a PC Engines board, it gets a driver for GPIO lines.
            options += ["-smbios", "type=1,manufacturer=PC Engines", "-smbios", "type=2,product=apu2"]
            with open(self.folder / "console.log", "a") as console:
                self.processes.append(subprocess.Popen(
                    ["qemu-system-x86_64", *options, "-kernel", IMAGE / "kernel", "-initrd", IMAGE / "initrd", "-append", kernel],
                    stdin=subprocess.DEVNULL, stdout=console))
            self.agent, self.monitor = (self.stream(server) for server in (agent, monitor))
            self.stuck = stuck.accept()[0]
        self.ask_qemu("qmp_capabilities")
        for name in adapters:
            self.plug(name)
        self.agent.readline()
        self.attempt("systemctl is-system-running --wait")
        return self

    @staticmethod
    def stream(server):
        connection = server.accept()[0]
        connection.settimeout(1200)
        return connection.makefile("rw")

    def ask_qemu(self, command, **arguments):
        print(json.dumps({"execute": command, "arguments": arguments}), file=self.monitor, flush=True)
        reply = next(reply for reply in map(json.loads, self.monitor) if "return" in reply or "error" in reply)
        assert "error" not in reply, reply

    def plug(self, name):
        address = {"type": "inet", "data": {"host": "127.0.0.1", "port": str(self.lines[name])}}
        self.ask_qemu("chardev-add", id=name, backend={"type": "socket", "data": {"addr": address, "server": False, "nodelay": True}})
        self.ask_qemu("device_add", driver="usb-serial", id=name, chardev=name, serial=name)

    def pull(self, name):
        self.ask_qemu("device_del", id=name)
        self.until(f"! test -e {PORTS[name]}")
        self.ask_qemu("chardev-remove", id=name)

    def cut_power(self):
        for process in self.processes:
            process.kill()
        for process in self.processes:
            process.wait()

    def shut_down(self):
        self.run("systemd-run --quiet --on-active=1 --timer-property=AccuracySec=100ms systemctl poweroff")
        self.processes[-1].wait(300)
        self.cut_power()

    def reboot(self, **options):
        self.shut_down()
        self.boot(**options)

    def close(self):
        self.cut_power()
        self.signs.stop()
        self.sockets.cleanup()
        (self.folder / "disk").unlink()

    def attempt(self, script, stdin=b""):
        """Runs it as root, and gives its exit status and its output."""
        print(json.dumps({"script": script, "input": base64.b64encode(stdin).decode()}), file=self.agent, flush=True)
        reply = json.loads(self.agent.readline())
        print(f"$ {script}\n{reply['output'][-2000:]}")
        return reply["status"], reply["output"]

    def run(self, script, stdin=b""):
        status, output = self.attempt(script, stdin)
        assert status == 0, output
        return output

    def until(self, script, seconds=90):
        eventually(lambda: self.attempt(script)[0] == 0, seconds)

    def as_installer(self, script):
        return self.attempt("runuser -l installer -c 'bash -e'", script.encode())

    def write(self, path, data):
        self.run(f"mkdir -p $(dirname {path}); cat >{path}", data.encode() if isinstance(data, str) else data)

    def install(self, package="signbus.deb"):
        self.write(f"/var/tmp/{package}", (IMAGE / package).read_bytes())
        return self.apt(f"install /var/tmp/{package}")

    def apt(self, command):
        return self.run(f"apt-get update -qq; DEBIAN_FRONTEND=noninteractive apt-get -y {command}")

    def configure(self, text, apply="reload"):
        self.write("/etc/signbus/signbus.yaml", text)
        self.run(f"systemctl {apply} signbusd")

    def status(self):
        return json.loads(self.run("signbusctl --json status"))

    def problem(self, bus):
        return next(one["problem"] or "" for one in self.status()["buses"] if one["name"] == bus)

    def service(self, name):
        return self.run(f"systemctl show signbusd --value -p {name}").strip()

    def journal(self, options=""):
        return self.run(f"journalctl --sync; journalctl -b -u signbusd -o cat {options}")

    def await_shown(self, sign, text):
        eventually(lambda: self.signs.shown(sign) == text)
