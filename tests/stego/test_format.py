import zlib

import jpeglib
import numpy as np
import png
import pytest
from PIL import Image

import bopkit
from bopkit.stego import envelope
from specs import stego_reader
from support import FROZEN, mutations

PASSWORD = "pa\u0308ssword"  # the files were made with the composed spelling
CONTENT = b"Frozen at format version 1. " * 3
FILES = [
    "grey.png",
    "colour.png",
    "deep.png",
    "alpha.webp",
    "page.tif",
    "palette.gif",
    "baseline.jpg",
    "progressive.jpg",
]


@pytest.mark.parametrize("name", FILES)
def test_frozen_version_1_images_open(name):
    secret = bopkit.extract(FROZEN / "stego" / name, password=PASSWORD)
    assert secret == bopkit.Secret(CONTENT, "naïve.txt")


@pytest.mark.parametrize("name", FILES)
def test_a_reader_written_from_the_specification_opens_them(name):
    path = FROZEN / "stego" / name
    if path.suffix == ".jpg":
        jpeg = jpeglib.read_dct(str(path))
        vector, stride = (
            np.concatenate([part.ravel() for part in (jpeg.Y, jpeg.Cb, jpeg.Cr)]).tolist(),
            7,
        )
    elif name == "deep.png":
        rows = png.Reader(bytes=path.read_bytes()).read_flat()[2]
        vector, stride = stego_reader.vector_of(
            [(*rows[i : i + 3], 1) for i in range(0, len(rows), 3)], False
        )
    else:
        with Image.open(path) as image:
            rgba = np.asarray(image.convert("RGBA")).reshape(-1, 4).tolist()
            vector, stride = stego_reader.vector_of(map(tuple, rgba), image.mode == "P")
    assert stego_reader.extract(vector, stride, PASSWORD) == (1, "naïve.txt", CONTENT)


def test_decompression_stops_at_the_cap(monkeypatch):
    monkeypatch.setattr(envelope, "MAX_PAYLOAD_BYTES", 1000)
    assert (
        len(envelope.unpack_secret(b"\1\0" + zlib.compress(bytes(1000), wbits=-15)).content) == 1000
    )
    with pytest.raises(bopkit.InputError, match="limit"):
        envelope.unpack_secret(b"\1\0" + zlib.compress(bytes(1001), wbits=-15))


def test_fuzzed_envelopes_unpack_or_are_refused():
    refused = 0
    for plain in mutations(envelope.pack_secret(bopkit.Secret(CONTENT, "naïve.txt")), 2000):
        try:
            envelope.unpack_secret(plain)
        except bopkit.InputError:
            refused += 1
    assert refused > 500
