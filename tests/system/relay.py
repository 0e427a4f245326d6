"""A relay in front of Mosquitto, which plays the brokers that Mosquitto can't be set up to be."""

import select
import socket
import threading
import time
from contextlib import suppress

CONNECT, PUBLISH, PUBACK, SUBSCRIBE, SUBACK = 1, 3, 4, 8, 9


class HangUp(Exception):
    pass


class Packet:
    """One MQTT packet. The methods that look inside know only MQTT 5."""

    def __init__(self, stream):
        def read(count):
            data = stream.recv(count, socket.MSG_WAITALL) if count else b""
            if len(data) < count:
                raise HangUp
            return data

        self.head = read(2)
        while self.head[-1] & 0x80:
            self.head += read(1)
        self.body = read(sum((byte & 0x7F) << 7 * place for place, byte in enumerate(self.head[1:])))
        self.kind = self.head[0] >> 4

    def __bytes__(self):
        return self.head + self.body

    def asks_for_version_5(self):
        return self.kind == CONNECT and self.body.startswith(b"\0\4MQTT\5")

    def after_topic(self):
        return 2 + int.from_bytes(self.body[:2], "big")

    def refusal(self, code):
        """The answer that refuses this PUBLISH or SUBSCRIBE."""
        if self.kind == SUBSCRIBE:
            return bytes([SUBACK << 4, 4]) + self.body[:2] + bytes([0, code])
        return bytes([PUBACK << 4, 3]) + self.body[self.after_topic():][:2] + bytes([code])


class Relay:
    """Passes every packet on. A subclass changes that."""

    def __init__(self, broker):
        self.broker = broker
        self.server = socket.create_server(("127.0.0.1", 0))
        self.port = self.server.getsockname()[1]
        self.connections = 0
        threading.Thread(target=self.accept, daemon=True).start()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.server.shutdown(socket.SHUT_RDWR)
        self.server.close()

    def from_client(self, packet, client, broker):
        broker.sendall(bytes(packet))

    def from_broker(self, packet, client):
        client.sendall(bytes(packet))

    def when_quiet(self, client):
        pass

    def accept(self):
        with suppress(OSError):
            while True:
                client = self.server.accept()[0]
                self.connections += 1
                threading.Thread(target=self.serve, args=[client], daemon=True).start()

    def serve(self, client):
        with suppress(OSError, HangUp), client, socket.create_connection(("127.0.0.1", self.broker.port)) as broker:
            for stream in (client, broker):
                stream.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while True:
                ready = select.select([client, broker], [], [], 0.02)[0]
                if broker in ready:
                    self.from_broker(Packet(broker), client)
                elif ready:
                    self.from_client(Packet(client), client, broker)
                else:
                    self.when_quiet(client)


class RateLimit(Relay):
    """Takes 100 messages a second, as AWS IoT does."""

    def __init__(self, broker, reaction):
        self.reaction = reaction
        self.times = []
        super().__init__(broker)

    def from_client(self, packet, client, broker):
        self.times = [then for then in self.times if then > time.monotonic() - 1]
        if packet.kind != PUBLISH or len(self.times) < 100:
            self.times += [time.monotonic()] * (packet.kind == PUBLISH)
            broker.sendall(bytes(packet))
        elif self.reaction == "refuse":
            client.sendall(packet.refusal(0x97))
        elif self.reaction == "hang up":
            raise HangUp


class LateStoredMessages(Relay):
    """Sends stored messages after the subscription that replaces theirs, and with its identifier, as EMQX 5 does."""

    def __init__(self, broker):
        self.held = []
        super().__init__(broker)

    def from_broker(self, packet, client):
        body = bytearray(packet.body)
        # After the topic, and a packet id at QoS 1, come the length of the properties and the subscription identifier.
        at = packet.after_topic() + (2 if packet.head[0] & 6 else 0) + 1
        if packet.kind == PUBLISH and packet.head[0] & 1 and body[at:at + 2] in (b"\x0B\x01", b"\x0B\x03"):
            body[at + 1] += 1
            self.held.append(packet.head + body)
        else:
            client.sendall(bytes(packet))

    def when_quiet(self, client):
        client.sendall(b"".join(self.held))
        self.held = []
