"""Damage is a finding, the picture is mended, and the search goes on."""

import io
import struct
import zlib
from contextlib import suppress
from pathlib import Path

import pytest

import bopkit
from bopkit.analysis.structure import damage
from scripts.hiders import encoded, overwrite
from support import mutations, photo, pixels

NOTE = b"The key is under the third stone."
RGB = overwrite(photo(64, 81), NOTE + b"\0")
PNG, BMP, JPEG, GIF = (encoded(RGB, format) for format in ("PNG", "BMP", "JPEG", "GIF"))


def patched(data, at, new):
    return data[:at] + new + data[at + len(new) :]


def with_checksum(png):
    return patched(png, 29, zlib.crc32(png[12:29]).to_bytes(4))


CASES = {
    "PNG signature": (PNG, patched(PNG, 0, bytes(8)), "signature"),
    "PNG signature and first chunk": (PNG, patched(PNG, 1, b"ELF\r\n\x1a\n\0\0\0\rJUNK"), "first"),
    "JPEG signature": (JPEG, patched(JPEG, 0, b"xx"), "signature"),
    "BMP signature": (BMP, patched(BMP, 0, b"xx"), "signature"),
    "header's checksum": (PNG, patched(PNG, 29, bytes(4)), "checksum in the chunk IHDR"),
    "data's checksum": (PNG, patched(PNG, len(PNG) - 16, bytes(4)), "checksum in the chunk IDAT"),
    "PNG height": (PNG, patched(PNG, 23, b"\x20"), "81 x 32 pixels, where it has 81 x 64"),
    "PNG height, checksum too": (PNG, with_checksum(patched(PNG, 23, b"\x3f")), "has 81 x 64"),
    "PNG of no size": (PNG, patched(PNG, 16, bytes(8)), "has 81 x 64"),
    "BMP height": (BMP, patched(BMP, 22, struct.pack("<i", 30)), "has 81 x 64"),
    "JPEG height": (JPEG, patched(JPEG, JPEG.index(b"\xff\xc0") + 5, b"\0\x10"), "has 81 x 64"),
}


@pytest.mark.parametrize("name", CASES)
def test_the_mended_picture_is_saved(name, tmp_path):
    whole, damaged, words = CASES[name]
    mended, *others = bopkit.analyze(io.BytesIO(damaged), extract=tmp_path).findings
    assert (mended.kind, mended.suspicious) == ("damage", True)
    assert words in mended.description
    assert Path(mended.saved).read_bytes() == whole
    assert [found.text for found in others] == [NOTE.decode()] * (whole != JPEG)


@pytest.mark.parametrize("options", [{}, {"duration": 50}, {"comment": b"mine"}])
def test_a_gifs_signature(options, tmp_path):
    gif = encoded(RGB, "GIF", **options)
    mended = bopkit.analyze(io.BytesIO(patched(gif, 0, bytes(6))), extract=tmp_path).findings[0]
    assert (pixels(mended.saved) == pixels(io.BytesIO(gif))).all()


def test_other_files_are_not_taken_for_damaged_pictures(cli):
    for content in (b"", b"plain text " * 50, bytes(500), zlib.compress(BMP)):
        Path("a.png").write_bytes(content)
        cli("analyze", "a.png").fails(3, "a.png")


def test_a_sound_file_is_left_as_it_is():
    assert damage.mended_png(PNG) == (PNG, [])
    assert damage.mended_bmp(BMP) == (BMP, [])
    assert all(damage.with_signature(each) == (each, []) for each in (PNG, BMP, JPEG, GIF))


@pytest.mark.parametrize("format", ["PNG", "BMP", "JPEG", "GIF"])
def test_any_damage_gives_a_result_or_one_of_our_errors(format, monkeypatch):
    for slow in ("search.search_samples", "search.search_coefficients", "programs.robust_header"):
        monkeypatch.setattr(f"bopkit.analysis.low_bits.{slow}", lambda *_: [])
    results = []
    for data in mutations(encoded(RGB[:20, :21], format), 150):
        with suppress(bopkit.InputError):
            results.append(bopkit.analyze(io.BytesIO(data)))
    assert results
