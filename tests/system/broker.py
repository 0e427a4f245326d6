"""A real Mosquitto broker on loopback."""

import getpass
import shutil
import socket
import subprocess

from gateway import ROOT, eventually, free_port, run

MOSQUITTO = shutil.which("mosquitto") or ROOT / "build-tools/usr/sbin/mosquitto"
PASSWD = shutil.which("mosquitto_passwd") or ROOT / "build-tools/usr/bin/mosquitto_passwd"


class Broker:
    def __init__(self, folder):
        self.port = free_port()
        self.config = folder / f"mosquitto-{self.port}.conf"
        self.process = None
        self.client = ["-h", "127.0.0.1", "-p", self.port]

    def start(self, settings="allow_anonymous true"):
        self.config.write_text(f"user {getpass.getuser()}\nlistener {self.port} 127.0.0.1\n{settings}\n")
        self.process = subprocess.Popen([MOSQUITTO, "-c", self.config], stderr=subprocess.DEVNULL)
        eventually(self.listening)

    def listening(self):
        with socket.socket() as probe:
            return probe.connect_ex(("127.0.0.1", self.port)) == 0

    def stop(self):
        """Mosquitto overlooks a signal that comes just after it has begun to listen, so the signal is repeated."""
        eventually(lambda: self.process.terminate() or self.process.poll() is not None, 60)

    def publish(self, topic, payload, *options):
        assert run("mosquitto_pub", *self.client, "-q", 1, "-t", topic, "-m", payload, *options).returncode == 0

    def retained(self, topic):
        return run("mosquitto_sub", *self.client, "-t", topic, "-C", 1, "-W", 1).stdout.strip()

    def await_online(self, *names):
        for name in names:
            eventually(lambda: self.retained(f"signbus/{name}/status") == "online", 30)
