"""What `analyze` parses is damaged first, and then given its checksum, compression or low bits."""

import base64
import io
import struct
import time
import zlib
from functools import partial

import numpy as np
import pytest
from PIL import Image

import bopkit
import phones
from bopkit.analysis import metadata
from bopkit.analysis.examination import Examination
from bopkit.analysis.grep import Grep
from bopkit.analysis.low_bits import programs
from bopkit.analysis.low_bits.layouts import Layout, Raster
from bopkit.analysis.low_bits.stegano import stegano_message
from bopkit.analysis.structure import xmp
from bopkit.io.picture import Metadata
from scripts.hiders import archive, encoded, overwrite
from support import mutations, photo

RGB = photo(24, 32)
PNG, JPEG, GIF = (encoded(RGB[:8, :8], format) for format in ("PNG", "JPEG", "GIF"))
NOTE = "the key is under the third stöne".encode()
XMP_KEYWORD = b"XML:com.adobe.xmp"
XMP = b'<?xml version="1.0" encoding="utf-8"?>' + phones.packet(items=[("a/b", "Primary", 1)])


def chunk(kind, body):
    return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)


def in_a_png(keyword, content):
    return PNG[:-12] + chunk(b"zTXt", keyword + b"\0\0" + zlib.compress(content)) + PNG[-12:]


def exif():
    tags = Image.Exif()
    tags[0x010E] = zlib.compress(base64.b64encode(NOTE))
    tags[0x9C9C] = NOTE.decode().encode("utf-16-le")
    tags.get_ifd(0x8769)[0x9286] = b"UNICODE\0" + NOTE.decode().encode("utf-16-be")
    tags.get_ifd(0x8825)[0x001B] = b"ASCII\0\0\0" + NOTE
    return tags.tobytes()[6:]


def profile(block):
    return b"\nexif\n%8d\n%b\n" % (len(block), block.hex().encode())


def with_iptc(fields):
    resource = b"Photoshop 3.0\08BIM\4\4\0\0" + len(fields).to_bytes(4) + fields
    return phones.with_segment(JPEG, 0xED, resource)


def in_a_gif(packet):
    return GIF[:-1] + b"!\xff\x0bXMP DataXMP" + packet + b"\1" + bytes(range(255, -1, -1)) + b"\0;"


PROFILE = partial(in_a_png, b"Raw profile type exif")
METADATA = {
    "XMP in a PNG": ("png", XMP, partial(in_a_png, XMP_KEYWORD)),
    "XMP in a GIF": ("gif", XMP, in_a_gif),
    "a profile": ("png", profile(exif()), PROFILE),
    "EXIF in a profile": ("png", exif(), lambda block: PROFILE(profile(block))),
    "EXIF": ("jpeg", exif(), lambda block: phones.with_segment(JPEG, 0xE1, b"Exif\0\0" + block)),
    "IPTC": ("jpeg", b"\x1c\2\x78" + len(NOTE).to_bytes(2) + NOTE, with_iptc),
    "iTXt": (
        "png",
        b"Title\0\1\0de\0Titel\0" + zlib.compress(NOTE),
        lambda body: PNG[:-12] + chunk(b"iTXt", body) + PNG[-12:],
    ),
    "Base64": ("png", base64.b64encode(archive(NOTE)), partial(in_a_png, b"Comment")),
    "encoded twice": (
        "png",
        archive(NOTE),
        lambda data: in_a_png(b"Comment", base64.b64encode(data.hex(":").encode())),
    ),
}


def listed(format, file):
    """It is examined bare, as `analyze` would turn some exceptions into one of ours."""
    examination = Examination(file, format, Grep(None), [])
    examination.examine_structure()
    examination.examine_metadata(Metadata(exif=file.partition(b"Exif\0\0")[2]))
    examination.examine_what_was_found()
    return [metadata.excerpt_of(*entry) for entry in examination.metadata]


@pytest.mark.parametrize("kind", METADATA)
def test_damaged_metadata_is_listed_or_left(kind):
    format, whole, wrap = METADATA[kind]
    assert listed(format, wrap(whole))
    for data in mutations(whole, 40):
        for excerpt in listed(format, wrap(data)):
            assert (excerpt.place + excerpt.text).encode()


def in_low_bits(data):
    return Raster(overwrite(RGB, data[: RGB.size // 8]), "rgb")


def by_stegano(data):
    return stegano_message(in_low_bits(data))


def by_shifting(header):
    samples = 100 + np.unpackbits(np.frombuffer((bytes(16) + NOTE).ljust(RGB.size // 8), np.uint8))
    return stegano_message(Raster(overwrite(samples.reshape(RGB.shape), b"RD" + header), "rgb"))


def by_wbstego(data):
    return list(programs.wbstego(in_low_bits(data), Layout("rgb")))


def in_the_last_row(data):
    return list(programs.in_the_last_row(b"\0" + data[::-1]))


HEADERS = {
    "Stegano": (b"%d:%b" % (len(NOTE), NOTE), by_stegano),
    "Stegano, wide": ("9:ключи тут".encode("utf-32-be"), by_stegano),
    "Stegano, shifting": (struct.pack(">BBI", 100, 200, 64 + 8 * len(NOTE)), by_shifting),
    "wbStego": (b"\x24\0\0\0\xff\1\4" + NOTE, by_wbstego),
    "wbStego, spread": (b"\x1d\1\0\x24\0\0txt" + NOTE, by_wbstego),
    "steganography-png": (b"\x11\x6b\2\0\0\4\0text/plain\x0a"[::-1], in_the_last_row),
}


@pytest.mark.parametrize("program", HEADERS)
def test_a_damaged_header_in_the_low_bits_raises_nothing(program):
    whole, read = HEADERS[program]
    assert read(whole)
    for data in mutations(whole, 15):
        read(data)


@pytest.mark.parametrize("blank", [b" ", b"\n"])
def test_a_blank_profile_takes_no_time(blank):
    start = time.process_time()
    listed("png", PROFILE(blank * 100_000 + b"!"))
    assert time.process_time() - start < 2


def test_xmp_gives_no_more_than_it_holds(monkeypatch):
    name = b"n" * 10_000
    long_names = b'<%b xmlns="%b">%b</%b>' % (name, name, b"<li>x</li>" * 10, name)
    assert xmp.properties_of(long_names) == [("n" * 79, "x")] * 10
    entities = '\ufeff<!DOCTYPE a [<!ENTITY e "xxxxxxxx">]><a>&e;&e;</a>'
    for encoding in ("utf-8", "utf-16-be"):
        assert xmp.properties_of(entities.encode(encoding)) is None
    assert xmp.properties_of(b"<a>%b</a>" % (b"<b/>" * 500_000)) is None
    monkeypatch.setattr(metadata, "_MOST_ENTRIES", 5)
    many = b"<a>%b</a>" % b"".join(b"<b>%d</b>" % number for number in range(9))
    assert len(bopkit.analyze(io.BytesIO(in_a_png(XMP_KEYWORD, many))).metadata) == 5
