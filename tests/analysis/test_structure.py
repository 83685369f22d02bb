"""Data around an image's pixels is found and saved whole, and a camera's own is not accused."""

import base64
import bz2
import gzip
import io
import lzma
import struct
import tarfile
import wave
import zlib

import numpy as np
import pytest
from PIL import Image

import bopkit
import phones
from bopkit.analysis.content import signatures
from bopkit.analysis.low_bits import search as low_bits
from bopkit.analysis.structure import bmp, gif, jpeg, png
from scripts.hiders import archive, encoded
from support import ROOT, mutations, photo

PIXELS = photo(24, 31)
COVERS = {kind: encoded(PIXELS, kind) for kind in ("PNG", "JPEG", "GIF", "BMP")}
COVERS["WEBP"] = encoded(PIXELS, "WEBP", lossless=True)
NOISE = np.random.default_rng(0).bytes(3000)
TEXT = (ROOT / "LICENSE").read_bytes() * 2
FIRST, SECOND = phones.jpeg(32, 32), phones.jpeg(16, 24)
PHONES = {
    "gain map": phones.multi_picture(FIRST, [SECOND]),
    "three views": phones.multi_picture(FIRST, [SECOND, SECOND], "<", gap=40),
    "stale offset": phones.multi_picture(FIRST, [SECOND], error=70),
    "motion photo": phones.motion_photo(FIRST, SECOND),
    "micro video": phones.micro_video(FIRST),
    "Samsung": phones.samsung_motion(FIRST),
    "Samsung screenshot": COVERS["PNG"] + phones.samsung_trailer((0xC51, b"Capture", b"Shot")),
    "Huawei": FIRST + phones.video() + b"v6_f31".ljust(40) + b"LIVE_1100".ljust(20),
    "preview": phones.with_preview(FIRST, SECOND, "SONY", "<"),
}


@pytest.fixture(autouse=True)
def _no_search_of_low_bits(monkeypatch):
    """It has tests of its own, and would take most of the time here."""
    for name in ("search_samples", "search_coefficients"):
        monkeypatch.setattr(low_bits, name, lambda *_: [])


def chunk(kind, body):
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)


def png_with(*chunks):
    return COVERS["PNG"][:-12] + b"".join(chunks) + COVERS["PNG"][-12:]


def png_of(packed):
    return COVERS["PNG"][:33] + chunk(b"IDAT", packed) + chunk(b"IEND", b"")


def gif_with(label, body):
    pieces = [body[at : at + 255] for at in range(0, len(body), 255)]
    blocks = b"".join(bytes([len(piece)]) + piece for piece in pieces)
    return COVERS["GIF"][:-1] + b"!" + label + blocks + b"\0;"


def bmp_with(before=b"", after=b""):
    header = struct.pack("<2sI4xI", b"BM", len(COVERS["BMP"] + before + after), 54 + len(before))
    return header + COVERS["BMP"][14:54] + before + COVERS["BMP"][54:] + after


def exif_with(tag, value):
    tags = Image.Exif()
    tags[tag] = value
    return encoded(PIXELS, "JPEG", exif=tags)


def saved(data, folder):
    analysis = bopkit.analyze(io.BytesIO(data), extract=folder)
    assert analysis.suspicious == any(found.saved for found in analysis.findings)
    return [(folder / found.saved).read_bytes() for found in analysis.findings if found.saved]


ROWS = b"".join(b"\0" + row.tobytes() for row in PIXELS)
HIDDEN = {
    **{f"after a {kind}": (cover + NOISE, NOISE) for kind, cover in COVERS.items()},
    "a word after": (COVERS["JPEG"] + b"key", b"key"),
    "an image after": (FIRST + SECOND, SECOND),
    "a video after": (FIRST + phones.video(), phones.video()),
    "private chunks": (png_with(chunk(b"prVt", NOISE[:9]), chunk(b"prVt", NOISE[9:])), NOISE),
    "a file in a program's chunk": (png_with(chunk(b"mkBT", archive(TEXT))), archive(TEXT)),
    "tEXt": (png_with(chunk(b"tEXt", b"Comment\0" + TEXT)), TEXT),
    "zTXt": (png_with(chunk(b"zTXt", b"Comment\0\0" + zlib.compress(TEXT))), TEXT),
    "iTXt": (png_with(chunk(b"iTXt", b"Note\0\1\0en\0\0" + zlib.compress(TEXT))), TEXT),
    "false XMP": (png_with(chunk(b"tEXt", b"XML:com.adobe.xmp\0" + TEXT)), TEXT),
    "after the rows": (png_of(zlib.compress(ROWS + NOISE)), NOISE),
    "after the stream": (png_of(zlib.compress(ROWS) + NOISE), NOISE),
    "JPEG comment": (phones.with_segment(FIRST, 0xFE, NOISE), NOISE),
    "a small file as a comment": (phones.with_segment(FIRST, 0xFE, archive(b"")), archive(b"")),
    "APP9": (phones.with_segment(FIRST, 0xE9, NOISE), NOISE),
    "APP9 of a camera": (phones.with_segment(exif_with(0x10F, "Acme"), 0xE9, NOISE), NOISE),
    "EXIF description": (exif_with(0x10E, TEXT.decode()), TEXT),
    "Stegano in EXIF": (exif_with(0x10E, zlib.compress(base64.b64encode(b"noon"))), b"noon"),
    "GIF comment": (gif_with(b"\xfe", TEXT), TEXT),
    "GIF application": (gif_with(b"\xff", b"SECRETS 1.0" + NOISE), NOISE),
    "BMP of a corrected size": (bmp_with(after=NOISE), NOISE),
    "before a BMP's pixels": (bmp_with(before=NOISE), NOISE),
}


@pytest.mark.parametrize("name", HIDDEN)
def test_it_is_saved_exactly(name, tmp_path):
    data, payload = HIDDEN[name]
    assert saved(data, tmp_path) == [payload]


def test_what_ordinary_programs_add_is_not_suspicious():
    frames = io.BytesIO()
    Image.fromarray(PIXELS).save(frames, "GIF", append_images=[Image.new("P", (9, 9))], loop=0)
    for data in (
        *COVERS.values(),
        frames.getvalue(),
        COVERS["BMP"] + bytes(2),
        COVERS["JPEG"] + b"\xff" * 500,
        COVERS["PNG"] + b"\r\n",
        png_with(chunk(b"iDOT", bytes(range(28))), chunk(b"tEXt", b"Title\0A cat")),
        png_with(chunk(b"iTXt", b"XML:com.adobe.xmp\0\0\0\0\0" + phones.packet() * 5)),
        phones.with_segment(FIRST, 0xFE, b"Made with a camera"),
        phones.with_segment(exif_with(0x10F, "Acme"), 0xE5, bytes(range(40)) * 99),
    ):
        assert not bopkit.analyze(io.BytesIO(data)).suspicious


@pytest.mark.parametrize("name", PHONES)
def test_a_phones_own_parts_are_named_and_what_follows_them_is_suspicious(name, tmp_path):
    clean = bopkit.analyze(io.BytesIO(PHONES[name]))
    assert not clean.suspicious
    assert {found.kind for found in clean.findings} == {"attachment"}
    for number, payload in enumerate([archive(NOISE), FIRST]):
        assert saved(PHONES[name] + payload, tmp_path / str(number)) == [payload]


def test_a_motion_photo_names_each_part_once():
    findings = bopkit.analyze(io.BytesIO(PHONES["motion photo"])).findings
    assert [(found.description, found.size) for found in findings] == [
        ("a second image", len(SECOND)),
        ("a motion photo's video", len(phones.video())),
    ]


def files():
    tar, sound = io.BytesIO(), io.BytesIO()
    with tarfile.open(fileobj=tar, mode="w", format=tarfile.USTAR_FORMAT) as opened:
        opened.add(ROOT / "LICENSE", "LICENSE")
    with wave.open(sound, "wb") as opened:
        opened.setparams((1, 1, 8000, 0, "NONE", ""))
        opened.writeframes(NOISE)
    packed = [module.compress(TEXT) for module in (gzip, bz2, lzma)]
    others = [tar.getvalue(), sound.getvalue(), encoded(PIXELS, "PDF"), phones.video()]
    return [*COVERS.values(), archive(archive(TEXT)), *packed, *others]


def test_a_files_end_is_found_in_noise_and_damage_raises_nothing():
    for data in files():
        signature = signatures.signature_of(data)
        assert signature.end(data + NOISE) == len(data)
        for damaged in mutations(data, 60):
            assert (signature.end(damaged) or 0) <= len(damaged)


def test_a_bomb_is_given_up():
    bomb = bz2.compress(bytes(1 << 20))
    assert signatures.signature_of(bomb).end(bomb) == len(bomb)
    packer = zlib.compressobj(1)
    bomb = b"".join(packer.compress(bytes(1 << 20)) for _ in range(140)) + packer.flush()
    assert signatures.ZLIB.end(bomb) is None


def test_fuzzed_files_are_searched_or_refused():
    searches = {b"\x89P": png.search, b"\xff\xd8": jpeg.search, b"GI": gif.search}
    runs = COVERS["BMP"][:28] + b"\x08\0\1" + COVERS["BMP"][31:]
    found = 0
    for data in [runs, *PHONES.values(), *(data for data, _ in HIDDEN.values())]:
        search = searches.get(data[:2], bmp.search)
        backwards = (each[::-1] for each in mutations(data[::-1], 15))
        for damaged in (*mutations(data, 30), *backwards):
            try:
                found += len(list(search(damaged)))
            except bopkit.InputError as error:
                assert "pixels" in str(error)  # noqa: PT017
    assert found > 500
