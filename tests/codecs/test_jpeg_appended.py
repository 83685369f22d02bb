"""What follows a JPEG's image can still be found after the scans have changed in length."""

import io
import shutil
import struct
import subprocess
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from PIL import Image

import bopkit
import phones
from bopkit.codecs.jpeg.appended.relocation import relocate
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.io.document import read_picture
from bopkit.io.formats.jpeg import encode_lossily
from phones import jpeg
from support import mutations, program, shared

FIRST, SECOND, THIRD = jpeg(), jpeg(40, 56), jpeg(24, 32)
KINDS = {
    "MPF": (phones.multi_picture(FIRST, [SECOND]), "MPImage2", SECOND),
    "MPF of three": (phones.multi_picture(FIRST, [SECOND, THIRD], "<", gap=9), "MPImage3", THIRD),
    "Ultra HDR": (phones.motion_photo(FIRST, SECOND), "MPImage2", SECOND),
    "Samsung": (phones.samsung_motion(FIRST), "EmbeddedVideoFile", phones.video()),
    "AFCP": (phones.afcp(FIRST, b"a caption"), "AFCP:Text", b"a caption"),
    "EXIF": (phones.with_preview(FIRST, SECOND, "plain", ">"), "ThumbnailImage", SECOND),
    "Olympus": (phones.with_preview(FIRST, SECOND, "OLYMPUS", "<"), "PreviewImage", SECOND),
    "Sony": (phones.with_preview(FIRST, SECOND, "SONY", "<"), "PreviewImage", SECOND),
}
both_ways = pytest.mark.parametrize("grow", [True, False])


def recoded(data, grow=True):
    image = Jpeg(data)
    values = image.values()
    values[5::16] = values[5::16] + 9 if grow else 0
    changed = image.with_values(values)
    assert len(changed) > len(data) if grow else len(changed) < len(data)
    assert np.array_equal(Jpeg(changed).values(), values)
    return changed


def exiftool(data, *options):
    command = [program("exiftool"), "-b", *options, "-"]
    return subprocess.run(command, input=data, capture_output=True, check=True).stdout


@pytest.mark.parametrize("kind", KINDS)
def test_exiftool_finds_the_same_part_afterwards(kind, caplog):
    data, tag, part = KINDS[kind]
    changed = recoded(data)
    assert exiftool(changed, f"-{tag}") == part
    assert not caplog.records


@both_ways
@pytest.mark.parametrize(
    "build",
    [
        lambda first: phones.multi_picture(first, [SECOND, THIRD], "<"),
        lambda first: phones.multi_picture(first, [SECOND], gap=100),
        lambda first: phones.multi_picture(first, [SECOND], error=70),
        lambda first: phones.multi_picture(first, [SECOND], error=-70),
        lambda first: phones.multi_picture(first, [SECOND], at=first.index(b"\xff\xda")),
        lambda first: phones.multi_picture(first, []),
        lambda first: phones.motion_photo(first, SECOND),
        lambda first: phones.afcp(first, b"a caption"),
        lambda first: phones.with_preview(first, SECOND, "plain", "<"),
        lambda first: phones.with_preview(first, SECOND, "OLYMPUS", ">"),
        lambda first: phones.with_preview(first, SECOND, "SONY", "<"),
        phones.micro_video,
        phones.samsung_motion,
    ],
)
def test_the_file_is_as_its_maker_would_have_written_it(build, grow, caplog):
    first = jpeg(optimize=True)  # so that the Huffman tables change in size too
    assert recoded(build(first), grow) == build(recoded(first, grow))
    assert not caplog.records


@both_ways
def test_offsets_from_the_start_of_the_file_inside_a_trailer(grow):
    def with_sound(first):
        sound = phones.samsung_trailer((0x0100, b"SoundShot_000", b"purr" * 9))
        places = struct.pack("<5I", 101, 1, len(first) + 21, len(first) + 57, 20)
        return first + sound + b"QDIO" + places + b"QDIOBS"

    def with_reference(first):
        places = b"mpv2" + struct.pack(">II", len(first), len(phones.video()))
        trailer = phones.samsung_trailer((0x0A30, b"MotionPhoto_Data", places))
        return first + phones.video() + trailer

    for build in (with_sound, with_reference, lambda first: first + phones.video(len(first))):
        assert recoded(build(FIRST), grow) == build(recoded(FIRST, grow))


@pytest.mark.parametrize("length", [7000, 9990, 10_010])
@both_ways
def test_a_stated_length_of_the_primary_image_follows_even_into_another_digit(length, grow):
    def build(first):
        return phones.motion_photo(first, SECOND, length)

    filler = length - build(FIRST).index(SECOND) - 4
    changed = recoded(build(phones.with_segment(FIRST, 0xFE, bytes(filler))), grow)
    end = changed.index(SECOND)
    assert b'"Primary" Item:Length="%d"' % end in changed
    size, offset = len(SECOND), end - changed.index(b"MPF\0") - 4
    assert struct.pack(">I12xII", end, size, offset) in changed


def test_what_cannot_be_kept_right_is_said(caplog):
    assert recoded(FIRST + b"a maker's own data").endswith(b"a maker's own data")
    assert "18 bytes" in caplog.text
    recoded(phones.multi_picture(FIRST, [SECOND]).replace(b"MPF\0MM", b"MPF\0XX"))
    assert "(MPF) is damaged" in caplog.text
    caplog.clear()
    recoded(FIRST + bytes(500))
    assert not caplog.records


@pytest.mark.parametrize("kind", KINDS)
def test_a_damaged_index_never_raises_or_changes_the_scans(kind):
    data, longer = KINDS[kind][0], recoded(FIRST)
    scan, new_scan = (image[image.index(b"\xff\xda") :] for image in (FIRST, longer))
    head, tail = data.split(scan)
    damaged = [(each, tail) for each in mutations(head, 100)]
    damaged += [(head, each) for each in mutations(tail, 50)]
    damaged += [(head, each[::-1]) for each in mutations(tail[::-1], 50)]
    for start, end in damaged:
        assert new_scan in relocate(start + scan + end, start + new_scan + end)


@pytest.mark.usefixtures("quick_keys")
def test_embed_takes_an_mpo_even_with_a_damaged_index(cli):
    data = KINDS["MPF of three"][0]
    Path("in").mkdir()
    Path("in/pair.MPO").write_bytes(data)
    cli("embed", "in/pair.MPO", "--text", "noon", "-o", "out.mpo", ok=True)
    assert cli("extract", "out.mpo").out.strip() == b"noon"
    with Image.open("out.mpo") as image:
        image.seek(2)
        assert np.array_equal(image, Image.open(io.BytesIO(THIRD)))
    cli("convert", "in", "-o", "pages/", ok=True)
    assert Path("pages/pair.png").exists()
    for place in range(10, 108, 11):
        Path("bad.mpo").write_bytes(data[:place] + b"\xf0" + data[place + 1 :])
        cli("embed", "bad.mpo", "--text", "noon", "-o", "out.mpo", "--force", ok=True)


@pytest.mark.usefixtures("quick_keys")
@pytest.mark.parametrize("name", ["apple_gainmap_new", "paris_exif_xmp_gainmap_bigendian"])
def test_embed_keeps_a_phones_gain_map(name, cli):
    cover = Path(shutil.copy(shared("phone", "hdr", f"{name}.jpg"), "cover.jpg")).read_bytes()
    Path("secret").write_bytes(np.random.default_rng(0).bytes(200))
    assert "moved" not in cli("embed", "cover.jpg", "secret", "-o", "out.jpg", ok=True).err
    gain_map = exiftool(Path("out.jpg").read_bytes(), "-MPImage2")
    assert gain_map.startswith(b"\xff\xd8")
    assert cover.endswith(gain_map)


def test_a_jpeg_that_is_compressed_anew_does_not_claim_the_parts_that_it_has_lost():
    picture = read_picture(io.BytesIO(phones.motion_photo(FIRST, SECOND)))
    with Image.open(io.BytesIO(encode_lossily(picture.with_tones(picture.pixels)))) as image:
        description = ElementTree.fromstring(image.info["xmp"])[0][0]
    assert (list(description), list(description.attrib.values())) == ([], ["4"])


@pytest.mark.parametrize("as_image", [False, True])
@pytest.mark.parametrize("format", ["png", "tif", "webp"])
def test_a_copy_in_another_format_does_not_claim_them_either(format, as_image):
    source, copy = io.BytesIO(phones.motion_photo(FIRST, SECOND)), io.BytesIO()
    bopkit.convert(Image.open(source) if as_image else source, copy, format=format)
    with Image.open(copy) as image:
        description = ElementTree.fromstring(image.info["xmp"])[0][0]
    assert (list(description), list(description.attrib.values())) == ([], ["4"])
