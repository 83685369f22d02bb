"""Text, files and overwriting in the low bits of samples and of JPEG coefficients."""

import base64
import io
import itertools
import zlib

import jpeglib
import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit.analysis.low_bits import payloads
from scripts.hiders import archive, encoded, jsteg, overwrite
from scripts.synthetic.typesetting import text_page
from support import IMAGES, ROOT, mutations, photo, pixels

RGB = photo(64, 81)
RGBA = np.dstack([RGB, np.full(RGB.shape[:2], 255, np.uint8)])
CAT = pixels(IMAGES / "cat.png")
MESSAGE = b"The key is under the third stone."
ZIP = archive(MESSAGE)


@pytest.fixture
def saved(tmp_path):
    def call(image):
        data = image if isinstance(image, bytes) else encoded(image)
        findings = bopkit.analyze(io.BytesIO(data), extract=tmp_path, force=True).findings
        return [(tmp_path / found.saved).read_bytes() for found in findings]

    return call


@pytest.mark.parametrize(
    "layout",
    [
        ("rgb", 1, "xy", "big"),
        ("bgr", 1, "xY", "little"),
        ("rgba", 2, "xy", "little"),
        ("abgr", 3, "yx", "big"),
        ("g", 4, "yx", "big"),
        ("a", 1, "YX", "big"),
    ],
)
def test_text_and_files_in_the_usual_layouts(layout, saved):
    assert saved(overwrite(RGBA, MESSAGE + b"\0", *layout)) == [MESSAGE]
    assert saved(overwrite(RGBA, ZIP, *layout)) == [ZIP]


@pytest.mark.parametrize(
    ("payload", "wanted"),
    [
        (len(MESSAGE).to_bytes(4) + MESSAGE + b"~x", MESSAGE),
        ((8 * len(MESSAGE)).to_bytes(4, "little") + MESSAGE + b"~x", MESSAGE),
        (b"\0\x06secret~x", b"secret"),
        (MESSAGE.decode().encode("utf-16") + bytes(2), MESSAGE),
        ("Ключ под камнем\0".encode(), "Ключ под камнем".encode()),
        (b"12:30 is when they change the guard\0", b"12:30 is when they change the guard"),
        (b"\x09notes.zip" + ZIP, ZIP),
    ],
)
def test_framing(payload, wanted, saved):
    assert saved(overwrite(RGB, payload)) == [wanted]


def test_a_zlib_stream_is_saved_as_it_is_and_inflated(saved):
    packed = zlib.compress(MESSAGE)
    assert saved(overwrite(RGB, b"\x07\xff" + packed)) == [packed, MESSAGE]
    assert saved(encoded(RGB) + packed) == [packed, MESSAGE]


@pytest.mark.parametrize("depth", [1, 4])
def test_a_repeated_text_is_not_read_backwards_or_lost_in_a_smooth_picture(depth, saved):
    text = b"This is a secret message. " * 8
    sky = np.dstack([np.mgrid[:40, :600][1] // 90 + level for level in (101, 117, 198)])
    (found,) = saved(overwrite(sky.astype(np.uint8), text, "rgb", depth))
    assert found.startswith(text)


def test_other_kinds_of_sample(saved):
    closed = MESSAGE + b"\0"
    assert saved(overwrite(RGB[..., 0].astype(np.uint16) * 257, closed, "r")) == [MESSAGE]
    indexed = Image.fromarray(RGB).quantize(256)
    indexed.putdata(overwrite(np.asarray(indexed), closed, "r").ravel())
    indexed.save(stream := io.BytesIO(), "GIF", optimize=False)
    assert saved(stream.getvalue()) == [MESSAGE]
    # Along a BMP's bytes, and so through the padding of its rows.
    stored = np.frombuffer(encoded(RGB, "BMP"), np.uint8)[None]
    assert saved(overwrite(stored, ZIP, "r", skipped=54).tobytes()) == [ZIP]


def test_far_from_the_start_and_in_two_channels(saved):
    assert saved(overwrite(RGB, ZIP, skipped=9001)) == [ZIP]
    (text,) = saved(overwrite(RGB, MESSAGE, skipped=9001))
    assert MESSAGE in text
    assert saved(overwrite(overwrite(RGB, ZIP, "r"), MESSAGE + b"\0", "b")) == [ZIP, MESSAGE]


@pytest.mark.parametrize(
    ("payload", "message"),
    [
        (b"2:hi", "hi"),
        (b"5:caf\xc3\xa9", "caf\xe9"),
        (b"4:caf\xe9", "caf\xe9"),
        (b"8:" + "猫だ".encode("utf-32-le"), "猫だ"),
        ("2:猫だ".encode("utf-32-be"), "猫だ"),
    ],
)
def test_steganos_encodings_old_and_new(payload, message, saved):
    assert saved(overwrite(RGBA, payload)) == [message.encode()]


def test_steganos_other_methods(saved):
    framed = b"%d:%b" % (len(MESSAGE), MESSAGE)
    primes = [n for n in range(2, 900) if all(n % d for d in range(2, n))]
    for numbers in (primes[3:], list(itertools.accumulate(range(100)))):
        flat = RGB.reshape(-1, 3).copy()
        flat[numbers] = overwrite(flat[None, numbers], framed)[0]
        assert saved(flat.reshape(RGB.shape)) == [MESSAGE]
    red = RGB.copy()
    red[0, : len(MESSAGE) + 1, 0] = [len(MESSAGE), *MESSAGE]
    assert saved(red) == [MESSAGE]
    as_text = base64.b64encode(ZIP)
    assert saved(overwrite(RGB, b"%d:%b" % (len(as_text), as_text))) == [as_text, ZIP]


def test_damaged_payloads_never_raise():
    sighted = 0
    for payload in (ZIP, b"33:" + MESSAGE, b"\0\0\0\x21" + MESSAGE, "ключи\0".encode() * 60):
        for data in mutations(payload, 100):
            stream = payloads.Stream(data[: payloads.HEAD_BYTES], lambda size, d=data: d[:size])
            if sighting := payloads.sight(stream):
                sighted += 1
                assert bytes(payloads.follow(stream, sighting, "")[0].content) in data
    assert sighted > 100


@pytest.mark.parametrize(
    ("channels", "rows", "place"),
    [
        ("b", 150, "bit 0 of blue"),
        ("a", 150, "bit 0 of alpha"),
        ("rgb", 8, "bit 0 of red, green, blue, in the first 8 rows"),
        ("g", 30, "bit 0 of green, in the first 30 rows"),
    ],
)
def test_overwriting_is_located_and_its_bits_are_saved(channels, rows, place, tmp_path):
    cover = np.dstack([CAT[:150, :200], np.full((150, 200), 255, np.uint8)])
    payload = np.random.default_rng(0).bytes(rows * 200 * len(channels) // 8)
    image = io.BytesIO(encoded(overwrite(cover, payload, channels)))
    (found,) = bopkit.analyze(image, extract=tmp_path).findings
    assert (found.kind, found.place, found.exact) == ("overwritten", place, False)
    assert (tmp_path / found.saved).read_bytes().startswith(payload)


def test_clipping_is_not_taken_for_overwriting():
    for gain, offset in itertools.product((1.3, 2.2), (-90, -160)):
        stretched = Image.fromarray(np.clip(CAT * gain + offset, 0, 255).astype(np.uint8))
        assert not bopkit.analyze(stretched.resize((300, 200))).suspicious


def test_clean_drawings_are_not_suspicious():
    y, x = np.mgrid[:90, :120]
    disc = np.clip(255 * (40 - np.hypot(y - 45, x - 60)), 0, 255)
    drawings = [
        np.dstack([x * 2, y, x + y]),
        np.dstack([x // 3 + 97, x // 3 + 97, y // 2 + 100]),
        np.dstack([photo(90, 120), disc]),
        np.where((x + y) % 2, 101, 98),
        np.random.default_rng(0).integers(256, size=(90, 120, 3)),
        np.where(text_page()[30:200, 30:300], 30, 240),
    ]
    for drawing, format in itertools.product(drawings, ("PNG", "JPEG")):
        if format == "PNG" or drawing.shape[2:] != (4,):
            assert not bopkit.analyze(io.BytesIO(encoded(drawing.astype("u1"), format))).suspicious


@pytest.mark.parametrize("quality", [50, 90])
def test_jsteg_is_measured(quality):
    cover = encoded(CAT, "JPEG", quality=quality)
    twice = encoded(pixels(io.BytesIO(cover)), "JPEG", quality=80)
    assert not any(bopkit.analyze(io.BytesIO(each)).suspicious for each in (cover, twice))
    scattered = bopkit.analyze(io.BytesIO(jsteg(cover, 0.5, scattered=True)))
    assert scattered.suspicious
    assert scattered.jsteg == pytest.approx(0.5, abs=0.1)
    (found,) = bopkit.analyze(io.BytesIO(jsteg(cover, 0.15))).findings
    assert "first" in found.place


def test_jsteg_on_magnitudes_and_what_jsteg_wrote(saved):
    cover, text = encoded(CAT, "JPEG", quality=90), (ROOT / "LICENSE").read_bytes()
    assert bopkit.analyze(io.BytesIO(jsteg(cover, 1.0, on_magnitudes=True))).suspicious
    assert saved(jsteg(cover, text + b"\0")) == [text]
    assert saved(jsteg(cover, ZIP, on_magnitudes=True)) == [ZIP]


def test_the_original_jsteg_writes_along_the_scan_after_a_length(saved, tmp_path):
    (tmp_path / "a.jpg").write_bytes(encoded(photo(64, 64), "JPEG", quality=95))
    image = jpeglib.read_dct(str(tmp_path / "a.jpg"))
    zigzag = sorted(np.ndindex(8, 8), key=lambda at: (sum(at), at[1 - sum(at) % 2]))
    message = MESSAGE * 3
    bits = [*f"{7:05b}{len(message):07b}", *"".join(f"{byte:08b}" for byte in message)]
    for y, x in np.ndindex(4, 4):
        luminance = [image.Y[2 * y + dy, 2 * x + dx] for dy, dx in np.ndindex(2, 2)]
        for block, at in itertools.product([*luminance, image.Cb[y, x], image.Cr[y, x]], zigzag):
            if bits and block[at] not in (0, 1):
                block[at] = block[at] & ~1 | int(bits.pop(0))
    image.write_dct(str(tmp_path / "a.jpg"))
    assert saved((tmp_path / "a.jpg").read_bytes()) == [message]


def in_pixels(numbers, depths, payload):
    """Each of these pixels takes so many bits in red, green and blue."""
    image = RGB.copy()
    bits = iter(np.unpackbits(np.frombuffer(payload, np.uint8)).tolist())
    for number, channel in itertools.product(numbers, range(3)):
        place = (*divmod(number, RGB.shape[1]), channel)
        for plane, bit in zip(reversed(range(depths[channel])), bits, strict=False):
            image[place] = int(image[place]) & ~(1 << plane) | bit << plane
    return image


PRIMES = [n for n in range(2, 4000) if all(n % factor for factor in range(2, min(n, 64)))]
RARER_LAYOUTS = {
    "b5,rgb,lsb,xy": (range(400), (5, 5, 5)),
    "b7,r,lsb,xy": (range(400), (7, 0, 0)),
    "b8,rgb,lsb,xy": (range(400), (8, 8, 8)),
    "b8,b,lsb,xy": (range(400), (0, 0, 8)),
    "b1,rg,lsb,xy": (range(1000), (1, 1, 0)),
    "b2,rb,lsb,xy": (range(1000), (2, 0, 2)),
    "r3g2b3,lsb,xy": (range(400), (3, 2, 3)),
    "r1g1b2,lsb,xy": (range(1000), (1, 1, 2)),
    "b1,rgb,lsb,xy,prime": (PRIMES, (1, 1, 1)),
    "b1,rgb,lsb,xy,even": (range(0, 2000, 2), (1, 1, 1)),
    "b2,g,lsb,xy,odd": (range(1, 2000, 2), (0, 2, 0)),
}


@pytest.mark.parametrize("spelling", RARER_LAYOUTS)
def test_rarer_layouts(spelling, saved):
    image = in_pixels(*RARER_LAYOUTS[spelling], MESSAGE + b"\0")
    (found,) = bopkit.analyze(io.BytesIO(encoded(image))).findings
    assert (found.text, found.layout) == (MESSAGE.decode(), spelling)
    assert saved(in_pixels(*RARER_LAYOUTS[spelling], ZIP)) == [ZIP]


def test_text_that_fills_a_bmps_rows_is_read_as_it_is_stored(saved):
    text = b"Every byte of these few pixels is one of my own."
    assert saved(encoded(RGB[:4, :4], "BMP")[:54] + text) == [text]


@pytest.mark.parametrize("format", ["PNG", "GIF", "BMP"])
def test_data_in_a_palette(format, saved):
    image = Image.fromarray(RGB).quantize(256)
    colours = np.array(image.getpalette(), np.uint8).reshape(1, -1, 3)
    palettes = {MESSAGE: overwrite(colours, MESSAGE + b"\0"), ZIP: overwrite(colours, ZIP, depth=8)}
    for payload, palette in palettes.items():
        image.putpalette(palette.tobytes())
        image.save(file := io.BytesIO(), format, optimize=False)
        assert saved(file.getvalue()) == [payload]


@pytest.mark.parametrize("cover", [CAT, np.full_like(CAT, 200)], ids=["photograph", "flat"])
def test_a_plane_that_is_a_picture_is_saved_as_one(cover, saved):
    drawing, image = text_page()[: len(CAT), : CAT.shape[1]], cover.copy()
    image[..., 1] = image[..., 1] & 0xFE | drawing
    (found,) = bopkit.analyze(io.BytesIO(encoded(image))).findings
    assert (found.kind, found.place) == ("picture", "bit 0 of green")
    assert (pixels(io.BytesIO(saved(image)[0])) == 255 * drawing).all()


def test_a_bmps_padding_and_fourth_bytes(saved):
    file = bytearray(encoded(RGB[:, :79], "BMP"))
    rows = np.frombuffer(file, np.uint8, offset=54).reshape(len(RGB), -1)
    rows[:11, -3:] = np.frombuffer(MESSAGE, np.uint8).reshape(-1, 3)
    assert saved(bytes(file)) == [MESSAGE]
    assert saved(encoded(overwrite(RGBA, MESSAGE + b"\0", "a"), "BMP")) == [MESSAGE]


def wbstego(data, shape=(16, 16), is_spread=False):
    """In the low bits of a BMP's stored bytes."""
    file = encoded(photo(*shape), "BMP")
    stored, size = np.frombuffer(file, np.uint8, offset=54), len(data).to_bytes(3, "little")
    room = len(stored) // 8
    if is_spread:
        noise, spaced, owed = np.random.default_rng(0), b"", 0.0
        for byte in data:
            gap, owed = divmod(owed + room / (len(data) + 5) - 1, 1)
            spaced += bytes([byte]) + noise.bytes(int(gap))
        size, data = (room - 3).to_bytes(3, "little") + size, spaced
    return file[:54] + overwrite(stored[None], size + data, "r").tobytes()


@pytest.mark.parametrize("shape", [(16, 16), (17, 17)])
@pytest.mark.parametrize("is_spread", [False, True])
def test_wbstego(shape, is_spread, saved):
    (found,) = saved(wbstego(b"txt" + MESSAGE, shape, is_spread))
    assert found in (MESSAGE, b"txt" + MESSAGE)
    sealed = b"\0\xff\1\4" + np.random.default_rng(1).bytes(30)
    (found,) = bopkit.analyze(io.BytesIO(wbstego(sealed, shape, is_spread))).findings
    assert found.description == "wbStego's header, encrypted with Rijndael"


def test_steganography_pngs_header_is_named():
    image, header = RGBA.copy(), b"\x11\x6b\2" + (1234).to_bytes(4) + b"text/plain\x0a"
    image[-1].ravel()[-len(header) :] = list(header)
    found = bopkit.analyze(io.BytesIO(encoded(image))).findings[0]
    assert found.description == "steganography-png's header, for 1,234 bytes text/plain"


def test_our_robust_header_is_named(tmp_path):
    bopkit.embed(IMAGES / "cat.png", "hi", tmp_path / "a.jpg", password="long", robust=True)
    (found,) = bopkit.analyze(tmp_path / "a.jpg").findings
    assert found.kind == "header"
    assert "--robust" in found.description
