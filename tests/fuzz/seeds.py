"""Writes the inputs that each fuzz target starts from: seeds.py FOLDER"""

import io
import json
import struct
import sys
from pathlib import Path

from PIL import Image

ROOT = Path(__file__).resolve().parents[2]


def image(kind, mode):
    file = io.BytesIO()
    Image.linear_gradient("L").resize((8, 8)).convert(mode).save(file, kind)
    return file.getvalue()


def call(method, **params):
    return json.dumps({"id": 1, "method": method, "params": params}, ensure_ascii=False).encode() + b"\n"


def mbap(unit, pdu):
    pdu = bytes.fromhex(pdu)
    return struct.pack(">HHHB", 1, 0, len(pdu) + 1, unit) + pdu


shapes = [{"op": "circle", "x": 9, "y": 7, "r": 5}, {"op": "shift", "direction": "left"}, {"op": "text", "x": 0, "y": 0, "text": "车 1"}]
seeds = {
    "rtu": [bytes.fromhex(text) for text in ("05 0300000001 0103020007", "05 0600010002 00 010600010002", "02 4100 0141AA", "01 11 011102AABB")],
    "terminal": [b"\0V1\n\0\1\n\1\0", b"\1V1\n\0\1", b"\2" + bytes.fromhex("0258" + "0001" * 15) + b"\n" + bytes.fromhex("0702 0048 0702 0000 00B0 0010 1F40")],
    "cards": [bytes([kind]) + b"\n".join(map(bytes.fromhex, ("A0 00 00", "000000 01 0F 2620 1220 01 120000 00 50303030 00 00 01 00", "000000 0100 53 01 4000 2000 02" + "00" * 17, "A0 01 02"))) for kind in range(3)],
    "profile": [file.read_bytes() for file in sorted([*ROOT.glob("profiles/*.yaml"), *ROOT.glob("tests/fixtures/profiles/*.yaml")])],
    "mbap": [mbap(255, pdu) + mbap(1, "03 0008 0001") for pdu in (
        "03 2710 0064", "10 03E8 0001 02 0005", "10 1B58 0002 04 0001 FFFF", "10 283C 0004 08 0000 0007 0001 0001", "10 271C 0002 04 4145 70A4",
        "10 284C 0002 04 B3B5 4100", "10 287C 0003 06 0000 0002 0001", "17 0BB8 0002 0BB8 0001 02 0001")],
    "rtu_stream": [bytes.fromhex(text) for text in ("01 03 0008 0001 0A FF 10 0BB8 0001 02 0005", "00 4845 0A 02 03 0000 0001 0000 0A 02 41", "00 00 06 0000 0001")],
    "mbap_reply": [bytes.fromhex(text) for text in ("05 0300000001 FF 0001 0000 0006 01 03 02 002A 00", "01 41 0000 0000 0003 01 C1 01")],
    "pieces": [bytes.fromhex(text) for text in ("100005 41B3 110005 B500", "120105 4142 4344 100105 B3B5 2020", "0100FF 002A 000005 0001 0D0005 70A4")],
    "timestamp": [b"2026-12-20 12:32:57.5+08:00", b"Sun, 20 Dec 2026 04:32:57 GMT", b"20261220T0432Z", b"1797741177500"],
    "field_path": [path + b'\n{"a.b": 1, "x[0]": 2, "v": [{"p": {"c": "P2"}, "k": "C", "n": [3]}, {"p.c": 1.5, "k": "C"}, ["N1", {"k": "a=b"}]]}' for path in (
        b"v[p.c=P2].n.0", b"v[k=C][p.c=1.5][k]", b"v[0=N1][k=a=b]", b"v[k=C]", b"[a.b]", b"x[0]")],
    "local_time": [b"Europe/Berlin\n2026-10-25T02:30:00.5", b"Europe/Berlin\n2026-03-29 02:30", b"Australia/Lord_Howe\n20260405T0145",
        b"Pacific/Apia\n2011-12-30T12:00", b"America/New_York\n2026-03-01T12:00+08:00", b"+08:00\nSun, 20 Dec 2026 04:32:57", b"UTC\n1797741177500"],
    "hook_body": [b'text/plain\n{"plate": "\xbe\xa9"}', b"application/x-www-form-urlencoded\nlane=1&event=%7B%22n%22%3A+%5B1%5D%7D",
        b'multipart/mixed; boundary="a b"\npreamble\n--a b\nContent-Type: application/json\n\n42\n--a b--',
        b'multipart/form-data; boundary=b\n--b\r\nContent-Disposition: form-data; name="event"; filename="=?utf-8?B?YQ==?="\r\n\r\n{"n": 1}\r\n'
        b'--b\r\nContent-Disposition: form-data;\r\n name="image"\r\nContent-Type: image/png\r\n\r\n' + image("PNG", "1") + b"\r\n--b--\r\n"],
    "json": [
        call("display.show", group="g", content={"number": -1.5, "decimals": 1, "blink": [0]}, priority=60, ttl=0.05, wait=True),
        call("display.show", display="d4", content={"text": "车位", "effect": "marquee", "bands": [{"from": 0, "count": 2, "color": "red"}]}),
        call("display.show", display="d5", content={"draw": shapes}) + call("display.preview", display="d6", content={"draw": shapes}),
        call("display.show", display="d7", content={"pages": [{"draw": shapes, "seconds": 1}, {"text": "P1", "color": ["green"]}]}),
        call("display.set", display="d4", brightness="auto", power=False) + call("display.release", display="d4"),
        call("display.command", display="d4", command="set_self_test_schedule", args={"at": "02:30", "every": 1, "unit": "day"}),
        call("display.command", display="d1", command="set_baud", args={"baud": 4800, "format": "8E1"}),
        b"[" + call("zone.set", zone="z", free=3, mode="auto") + b"," + call("zone.adjust", zones=[{"zone": "z", "delta": -1, "key": "k"}]) + b"]",
        call("events.subscribe", types=["zone"]) + call("bus.trace") + call("display.identify") + call("bus.scan", bus="ramp", bauds=[9600], to=2),
    ],
    "config": [file.read_bytes() for file in sorted(ROOT.glob("config/*.yaml"))] + [b"buses: [&b {name: a, port: p}, {<<: *b, name: c, port: 'tcp://h:1'}]\n",
        b"buses: [{name: a, port: 'listen://[::]:1', allow: ::1, registration: {hex: 'AA 01'}, pause_after_timeout: auto}]\nrtu_over_tcp: {}\n"],
    "text": [bytes([target]) + text.encode() for target in range(22) for text in ("1.2@", "车位\nP1")],
    "mqtt": [b"a\n5", b'b\n{"c": [3], "t": "2026-03-01T12:00:00.5+01:00"}', b'b\n{"c": [3], "t": 1772366400} ', b'g/display/d1/show\n{"content": {"number": 1}} '],
    "feeds": [b'n{"n": 3, "t": 1772366400, "q": "good"}\naoffline\naonline\nn{"s": "shut", "q": 1}', b't{"n": 501}\nt{"n": 505}\n\nt{"n": 503}\nt{"n": 1}',
              b'c{"d": "in", "k": 1, "t": "2026-03-01T11:00Z"}\nb{"id": 1, "v": true}\nb{"id": "x", "v": null}\n\nb{"id": 3, "v": "free"}'],
    "http": [b"GET %s HTTP/1.1\r\nHost: [::1]:80\r\n\r\n" % path for path in (b"/status.json", b"/metrics", b"/film.json?display=d%33")] + [
        b"POST %s HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer write-token-for-tests\r\nContent-Type: application/json\r\n"
        b"Transfer-Encoding: chunked\r\n\r\n%x\r\n%s\r\n0\r\n\r\n" % (path, len(body), body) for path, body in (
            (b"/rpc", b"[" + call("zone.set", zone="z", free=3) + b"," + call("events.subscribe") + b"]"),
            (b"/hooks/n", b'{"a": [{"id": 1, "n": 2}], "t": "2026-03-01T12:00:00", "s": "open"}'),
            (b"/hooks/c", b'{"d": "in", "k": 1}'))],
    "image": [image("PNG", "1"), image("PNG", "RGBA"), image("PNG", "P"), image("BMP", "RGB"), image("BMP", "P")],
}
for target, inputs in seeds.items():
    folder = Path(sys.argv[1]) / target
    folder.mkdir(parents=True, exist_ok=True)
    for number, data in enumerate(inputs):
        (folder / f"seed-{number}").write_bytes(data)
