import io
import struct
import zlib
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bopkit
from bopkit.io import formats
from bopkit.io.document import Document
from specs import bop_decoder
from support import FROZEN, IMAGES, mutations, photo, pixels

MAP = (FROZEN / "bop" / "palette.bop").read_bytes()


def sealed(body):
    return body + zlib.crc32(body).to_bytes(4, "little")


def opened(data):
    with Document("x.bop", io.BytesIO(data)) as document:
        return document.read(0)


@pytest.mark.parametrize("name", ["palette", "page", "grey", "rgba"])
def test_frozen_version_1_files_open(name, tmp_path):
    bopkit.convert(FROZEN / "bop" / f"{name}.bop", tmp_path / "back.png")
    with (
        Image.open(FROZEN / "bop" / f"{name}.png") as before,
        Image.open(tmp_path / "back.png") as after,
    ):
        assert (after.mode, after.tobytes(), after.getpalette()) == (
            before.mode,
            before.tobytes(),
            before.getpalette(),
        )
        assert after.info == before.info


@pytest.mark.parametrize("name", ["palette", "grey"])
def test_the_specification_decodes_them_and_their_layers_are_bop_of_the_masks(name):
    data = (FROZEN / "bop" / f"{name}.bop").read_bytes()
    width, height, _, _, last, length = struct.unpack_from("<IIIIBI", data, 10)
    palette = np.frombuffer(zlib.decompress(data[31 : 31 + length], -15), np.uint8).reshape(4, -1).T
    by_rank = sorted(palette.tolist(), key=lambda c: (299 * c[0] + 587 * c[1] + 114 * c[2]) * c[3])
    ranks, guesses, layers = zip(
        *bop_decoder.decode(data[31 + length : -4], height, width, last + 1), strict=True
    )
    assert [by_rank[rank] for rank in ranks] == pixels(
        FROZEN / "bop" / f"{name}.png", "RGBA"
    ).reshape(-1, 4).tolist()
    basis = bopkit.orthonormalize(np.transpose(guesses) == ranks)
    assert np.array_equal(basis.vectors, np.arange(6)[:, None] == np.array(layers))


@pytest.mark.parametrize("name", ["palette", "page", "grey", "rgba"])
def test_the_coded_pixels_are_still_those_of_the_frozen_files(name):
    def coded_pixels(data):  # the tables before them are zlib's, whose versions may differ
        return data[31 + int.from_bytes(data[27:31], "little") : -4]

    frozen = (FROZEN / "bop" / f"{name}.bop").read_bytes()
    assert coded_pixels(formats.encode(opened(frozen), "bop")) == coded_pixels(frozen)


def test_it_is_smaller_than_webp_and_other_commands_read_it(cli):
    cli("convert", IMAGES / "map.png", "-o", "map.bop", ok=True)
    with Image.open(IMAGES / "map.png") as image:
        image.save("map.webp", lossless=True, quality=100)
    assert Path("map.bop").stat().st_size < 0.72 * Path("map.webp").stat().st_size
    assert cli("info", "map.bop", "--json").json()["pages"][0]["mode"] == "palette"


def test_too_many_colours_are_refused(cli):
    Image.fromarray(photo()).save("photo.png")
    cli("convert", "photo.png", "-o", "photo.bop").fails(4, "photo.png", "256 colours")


@pytest.mark.parametrize(
    ("data", "reason"),
    [
        (MAP[:20], "truncated"),
        (MAP[:-9], "checksum"),
        (MAP[:99] + bytes([MAP[99] ^ 1]) + MAP[100:], "checksum"),
        (MAP[:8] + b"\2" + MAP[9:], "newer"),
        (sealed(MAP[:10] + b"\xff" * 8 + MAP[18:-4]), "limit"),
        (sealed(MAP[:10] + struct.pack("<II", 30_000, 30_000) + MAP[18:-4]), "too short"),
        (sealed(MAP[:-4] + b"more"), "damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_say_what_is_wrong(data, reason):
    with pytest.raises(bopkit.InputError, match=f"x.bop: .*{reason}"):
        opened(data)


def test_fuzzed_files_with_good_checksums_decode_or_are_refused():
    reasons = []
    for body in mutations(MAP[:-4], 1500):
        try:
            opened(sealed(body))
        except bopkit.InputError as error:
            reasons.append(str(error))
    assert len(reasons) > 1000
    assert not [reason for reason in reasons if "out of bounds" in reason]
