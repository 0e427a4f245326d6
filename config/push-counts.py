#!/usr/bin/env python3
"""Sends signbus each line of its input, such as "level-1 12", as a zone's free spaces.

Send every count again now and then, even unchanged: that is what keeps a zone from going stale.
"""

import json
import socket
import sys


def push(zone: str, free: int) -> None:
    request = {"id": 1, "method": "zone.set", "params": {"zone": zone, "free": free}}
    with socket.create_connection(("127.0.0.1", 7502), timeout=10) as gateway:
        gateway.sendall(json.dumps(request).encode())
        reply = json.loads(gateway.makefile().readline())
    if "error" in reply:
        raise ValueError(reply["error"]["message"])


for line in sys.stdin:
    try:
        name, count = line.rsplit(maxsplit=1)
        push(name, int(count))
    except (OSError, ValueError) as error:
        print(f"{line.strip()}: {error}", file=sys.stderr)
