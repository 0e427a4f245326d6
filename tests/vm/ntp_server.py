"""Runs in the guest, which has no network: serves the time on loopback, counting on from its argument."""

import socket
import struct
import sys
import time

offset = float(sys.argv[1]) + 2_208_988_800 - time.clock_gettime(time.CLOCK_MONOTONIC_RAW)


def now():
    return struct.pack(">Q", int((time.clock_gettime(time.CLOCK_MONOTONIC_RAW) + offset) * 2**32) % 2**64)


with socket.socket(socket.AF_INET, socket.SOCK_DGRAM) as server:
    server.bind(("127.0.0.2", 123))
    while True:
        request, client = server.recvfrom(512)
        received = now()
        # Version 4, server, stratum 1.
        server.sendto(struct.pack(">BBBbII4s", 0x24, 1, request[2], -20, 0, 0, b"GPS") + received + request[40:48] + received + now(), client)
