"""Access lists, tokens and TLS on real sockets."""

import json
import re
import signal
import socket
import ssl

from gateway import BUILD, ZHONGSHENG, connect, is_closed, mbap, read_mbap, run

SECRET = "3f9a1c77e0b24d5f8a6b"


def test_lists_refuse_or_limit_by_address_and_follow_a_reload(gateway):
    lists = "allow: [127.0.0.1], allow_read: [127.0.1.0/24]"
    site = gateway([ZHONGSHENG], json_api=lists, modbus_tcp=lists)
    for port in (site.json_port, site.modbus_port):
        assert is_closed(connect(port, "127.0.2.1"))
    with connect(site.modbus_port, "127.0.1.9") as reader:
        reader.sendall(mbap(1, 1, "06 0007 0009"))
        assert read_mbap(reader) == (1, "86 01")
        reader.sendall(mbap(2, 1, "03 000E 0001"))
        assert read_mbap(reader) == (2, "03 02 00 03")
        site.config.write_text(site.config.read_text().replace("127.0.1.0/24", "127.0.3.0/24"))
        site.call("system.reload")
        assert is_closed(reader)
    site.await_log("refused 127.0.2.1", "from 127.0.1.9")


def test_a_reload_that_fails_drops_no_client(gateway):
    site = gateway([ZHONGSHENG], json_api="allow: [127.0.0.1, 127.0.1.9]")
    with socket.create_server(("127.0.0.1", 0)) as taken, connect(site.json_port, "127.0.1.9") as client:
        moved = re.sub(r"(modbus_tcp.*127.0.0.1):0", rf"\1:{taken.getsockname()[1]}", site.config.read_text())
        site.config.write_text(moved.replace(", 127.0.1.9", ""))
        assert "error" in site.request("system.reload")
        client.sendall(b'{"id": 1, "method": "zone.list"}')
        assert b'"result"' in client.recv(1000)


def test_a_certificate_may_name_localhost(gateway, certificates):
    site = gateway([ZHONGSHENG], json_api=f"tls: {{certificate: {certificates}/localhost.pem, key: {certificates}/localhost.key}}")
    status = lambda host: run(BUILD / "signbusctl", "-s", f"{host}:{site.json_port}", "--ca", certificates / "localhost.pem", "status")
    assert status("localhost").returncode == 0
    assert status("127.0.0.1").returncode == 1


def test_tokens_name_who_made_a_change_and_are_never_logged(gateway, tmp_path):
    token = tmp_path / "parking.token"
    token.write_text(f"  {SECRET}\r\n")
    site = gateway([ZHONGSHENG], json_api=f"tokens: [{{name: parking, token_file: {token}, role: write}}]")
    assert "--token-file" in site.ctl("status").stderr
    for params in ({"token": SECRET + "x"}, {"tokn": SECRET}, {SECRET: 1, "token": 1}):
        assert "error" in site.request("auth.login", **params)
    assert site.ctl("--token-file", token, "show", "d1", "FULL").returncode == 0
    assert "admin" in site.ctl("--token-file", token, "reload").stderr
    site.await_log('parking@127.0.0.1 claimed display "d1"', "refused system.reload from parking@")
    assert SECRET not in site.log()


def test_a_browser_gets_nothing_from_the_json_api(gateway):
    site = gateway([ZHONGSHENG])
    body = json.dumps({"id": 1, "method": "display.show", "params": {"display": "d1", "content": {"number": 6}}})
    with connect(site.json_port) as stream:
        stream.sendall(f"POST / HTTP/1.1\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode())
        assert is_closed(stream)
    assert site.call("display.get", display="d1")["content"] is None


def test_tls_with_client_certificates_on_both_listeners(gateway, certificates):
    files = certificates
    tls = f"tls: {{certificate: {files}/gateway.pem, key: {files}/gateway.key, client_ca: {files}/ca.pem}}"
    site = gateway([ZHONGSHENG], json_api=tls, modbus_tcp=tls)
    trusted = ["--ca", files / "ca.pem"]
    assert site.ctl(*trusted, "--cert", files / "scada.pem", "--key-file", files / "scada.key", "show", "d1", "FULL").returncode == 0
    site.await_log("scada@127.0.0.1 claimed")
    for options in ([], ["--tls"], trusted, [*trusted, "--cert", files / "stranger.pem", "--key-file", files / "stranger.key"]):
        assert site.ctl(*options, "status").returncode == 1
    site.await_log("handshake failed")

    context = ssl.create_default_context(cafile=files / "ca.pem")
    context.load_cert_chain(files / "scada.pem", files / "scada.key")
    with context.wrap_socket(socket.create_connection(("127.0.0.1", site.modbus_port), 30), server_hostname="127.0.0.1") as stream:
        stream.sendall(mbap(1, 255, "03 0000 0001"))
        assert stream.recv(100)[7:] == bytes.fromhex("03 02 0001")


def test_the_config_check_names_a_key_that_does_not_fit(gateway, certificates):
    site = gateway([], daemon=False, simulate=False, json_api=f"tls: {{certificate: {certificates}/gateway.pem, key: {certificates}/scada.key}}")
    result = run(BUILD / "signbusd", "--config", site.config, "--check")
    assert result.returncode == 2 and "scada.key" in result.stderr


def test_a_reload_closes_a_connection_to_an_address_that_it_gives_up(gateway, tmp_path):
    (tmp_path / "token").write_text(SECRET)
    site = gateway([ZHONGSHENG], daemon=False, json_api=f"tokens: [{{name: a, role: admin, token_file: {tmp_path}/token}}]")
    guarded = site.config.read_text().replace("json_api: {listen: '127.0.0.1:0'", "json_api: {listen: '127.0.0.2:0'")
    site.config.write_text(guarded)
    site.start_daemon()
    with socket.create_connection(("127.0.0.2", site.json_port), timeout=30) as stranger:
        stranger.sendall(b'{"id": 1, "method": "bus.list"}')
        assert b"unauthorized" in stranger.recv(1000)
        site.write_config([ZHONGSHENG])
        site.daemon.process.send_signal(signal.SIGHUP)
        assert is_closed(stranger)


def test_a_reload_closes_a_connection_that_the_new_authority_did_not_sign(gateway, certificates):
    def tls(authority):
        return f"tls: {{certificate: {certificates}/gateway.pem, key: {certificates}/gateway.key, client_ca: {certificates}/{authority}.pem}}"

    site = gateway([ZHONGSHENG], json_api=tls("ca"))
    context = ssl.create_default_context(cafile=certificates / "ca.pem")
    context.load_cert_chain(certificates / "scada.pem", certificates / "scada.key")
    with context.wrap_socket(connect(site.json_port), server_hostname="127.0.0.1") as stream:
        stream.sendall(b'{"id": 1, "method": "system.reload"}')
        assert b"result" in stream.recv(1000)
        site.write_config([ZHONGSHENG], json_api=tls("stranger"))
        stream.sendall(b'{"id": 2, "method": "system.reload"}')
        assert is_closed(stream)


def test_an_override_is_logged_whatever_came_before(gateway):
    site = gateway([ZHONGSHENG])
    for number in range(350):
        site.call("display.show", display="d1", content={"text": f"P{number}"})
    site.call("display.show", display="d1", content={"text": "HELP"}, priority=100)
    site.await_log('127.0.0.1 claimed display "d1" at priority 100 with "HELP"')
    assert '"P349"' not in site.daemon.log()
