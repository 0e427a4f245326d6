"""Images in and previews out, made and read by Pillow."""

import base64
import io
import struct
import zlib

import pytest
from PIL import Image, ImageDraw

from gateway import ZHONGSHENG, eventually

DWIN = "driver: dwin, refresh: 2s"
MATRIX = "driver: matrix, refresh: 2s"


def encoded(image, kind="PNG"):
    file = io.BytesIO()
    image.save(file, kind)
    return base64.b64encode(file.getvalue()).decode()


def rows(image, on):
    return ["".join("#" if image.getpixel((x, y)) == on else "." for x in range(image.width)) for y in range(image.height)]


@pytest.mark.parametrize("kind, mode", [("PNG", "1"), ("PNG", "RGBA"), ("BMP", "RGB"), ("BMP", "1")])
def test_images_reach_the_dots(gateway, kind, mode):
    site = gateway([DWIN, MATRIX])
    for name, size, ground in (("d1", (192, 64), 255), ("d2", (160, 16), 0)):
        image = Image.new("L", size, ground)
        ImageDraw.Draw(image).ellipse((3, 1, 40, 14), outline=255 - ground)
        assert site.show(name, {"image": encoded(image.convert(mode), kind)}) == "sent"
        eventually(lambda: site.sim(f"state {name}")["dots"] == rows(image, 255 - ground))


def test_a_changed_image_costs_only_its_difference(gateway):
    site = gateway(["driver: dwin, poll: 1h"])
    image = Image.new("1", (192, 64), 0)
    site.show("d1", {"image": encoded(image)})
    before = site.bus()["counters"]
    image.putpixel((100, 30), 1)
    site.show("d1", {"image": encoded(image)})
    assert site.bus()["counters"]["frames"] == before["frames"] + 1


def png_chunk(kind, data):
    return struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))


def test_broken_and_oversized_images_are_refused(gateway):
    site = gateway([DWIN])
    whole = {kind: base64.b64decode(encoded(Image.effect_noise((64, 64), 99), kind)) for kind in ("PNG", "BMP", "GIF")}
    bomb = whole["PNG"][:33] + png_chunk(b"IDAT", zlib.compress(bytes(100_000_000))) + png_chunk(b"IEND", b"")
    files = [whole["PNG"][:500], whole["BMP"][:2000], whole["GIF"], bomb, whole["PNG"] + bytes(300_000)]
    images = [base64.b64encode(file).decode() for file in files] + [encoded(Image.new("1", (5000, 5000)))]
    for image in images:
        assert site.request("display.show", display="d1", content={"image": image})["error"]["data"]["reason"] == "bad_image"
    error = site.request("display.show", display="d1", content={"image": encoded(Image.new("1", (193, 64)))})["error"]
    assert "193x64" in error["message"]


def test_previews_are_pngs_and_effects_are_animated(gateway, tmp_path):
    site = gateway([ZHONGSHENG, "driver: guidance", DWIN, MATRIX])
    file = tmp_path / "preview.png"
    for name in ("d1", "d2", "d3", "d4"):
        assert site.ctl("preview", name, "42", "--png", file).returncode == 0
        with Image.open(file) as still:
            assert not still.is_animated and len(still.getcolors()) == 3
    assert site.ctl("preview", "d1", "CLOSED", "--effect", "scroll-left", "--png", file).returncode == 0
    with Image.open(file) as film:
        assert film.n_frames == 10
        film.seek(6)
        assert len(film.convert("RGB").getcolors()) == 2 and film.info["duration"] == 333
    assert "Approximate" in site.ctl("preview", "d3", "车位").stdout
