"""Two modems that dial in to one bus, and one modem that only redials."""

import contextlib
import itertools
import socket
import threading
import time

from gateway import connect, eventually, free_port


@contextlib.contextmanager
def modem(port, registration):
    """Dials in again whenever the gateway hangs up."""
    stopped = threading.Event()

    def dial():
        while not stopped.wait(0.1):
            with connect(port) as stream, contextlib.suppress(ConnectionError):
                stream.sendall(registration)
                stream.settimeout(0.1)
                while not stopped.is_set():
                    with contextlib.suppress(socket.timeout):
                        if not stream.recv(100):
                            break

    thread = threading.Thread(target=dial)
    thread.start()
    try:
        yield
    finally:
        stopped.set()
        thread.join()


def listening_site(gateway, keys):
    port = free_port()
    site = gateway(["driver: miaoxin-ascii, digits: 4, poll: 1h"], simulate=False, port=f"listen://127.0.0.1:{port}", bus=keys)
    eventually(lambda: "waiting for its converter" in (site.bus()["problem"] or ""))
    return site, port


def test_two_modems_are_a_problem_until_one_has_gone(gateway):
    site, port = listening_site(gateway, "registration: SIGN-N")
    bare_site, bare_port = listening_site(gateway, "")
    with modem(port, b"SIGN-N"):
        with modem(port, b"SIGN-N"), modem(bare_port, b""), modem(bare_port, b""), modem(bare_port, b""):
            for one, advice in ((site, "change the registration"), (bare_site, "its own bus")):
                eventually(lambda: one.bus()["problem_code"] == "duplicate_registration", 60)
                assert advice in one.bus()["problem"]
                assert one.show("d1", {"number": 7}) == "failed"
                assert one.call("display.get", display="d1")["problem_code"] == "duplicate_registration"
        eventually(lambda: site.bus()["problem"] is None, 60)
        assert site.show("d1", {"number": 8}) == "sent"


def test_one_modem_that_redials_from_new_addresses_is_no_duplicate(gateway):
    site, port = listening_site(gateway, "registration: SIGN-N")
    with contextlib.ExitStack() as old_connections:
        for host, pause in zip(itertools.count(1), [0.05] * 20 + [3.5] * 3):
            old_connections.enter_context(connect(port, f"127.0.0.{host}")).sendall(b"SIGN-N")
            time.sleep(pause)
        assert site.show("d1", {"number": 7}) == "sent"
    assert "two converters" not in site.log()
