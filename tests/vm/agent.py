"""Runs in the guest: takes scripts from a virtio port, a line of JSON each, and runs them as root."""

import base64
import json
import subprocess
import time

while True:
    try:
        port = open("/dev/virtio-ports/agent", "r+b", buffering=0)
        break
    except OSError:
        time.sleep(0.2)

with open(port.fileno(), "rb", closefd=False) as requests, open(port.fileno(), "wb", closefd=False) as replies:
    port.write(b"{}\n")
    for line in requests:
        request = json.loads(line)
        done = subprocess.run(["bash", "-eo", "pipefail", "-c", request["script"]], input=base64.b64decode(request["input"]),
                              stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        replies.write(json.dumps({"status": done.returncode, "output": done.stdout.decode(errors="replace")}).encode() + b"\n")
        replies.flush()
