"""JPEG 2000, AVIF and HEIC are read. Other kinds of image are named, and never passed over."""

import io
import struct
import subprocess
import sys
from pathlib import Path

import imagecodecs
import numpy as np
import pillow_heif
import png
import pytest
from PIL import Image, ImageOps

import bopkit
from bopkit.io.document import Document, read_picture
from bopkit.io.formats.boxes import boxes
from scripts.synthetic.typesetting import text_page
from support import mutations, photo, pixels, program, save

SUFFIXES = ["jp2", "j2k", "avif", "heic"]
ORIENTATION = 274


def write(path, samples=None, **options):
    image = Image.fromarray(photo() if samples is None else samples)
    if str(path).endswith("heic"):
        pillow_heif.from_pillow(image).save(path, quality=95, **options)
    else:
        image.save(path, quality=95, **options)
    return Path(path)


def distance(one, other):
    assert one.shape == other.shape
    return np.abs(one.astype(float) - other).mean()


@pytest.mark.parametrize("suffix", ["jp2", "j2k"])
@pytest.mark.parametrize("channels", [1, 2, 3, 4])
@pytest.mark.parametrize("depth", [8, 16])
def test_jpeg_2000_from_imagemagick_keeps_every_sample(depth, channels, suffix, cli):
    samples = np.random.default_rng(0).integers(1 << depth, size=(70, 90 * channels))
    mode = f"{('L', 'LA', 'RGB', 'RGBA')[channels - 1]};{depth}"
    png.from_array(samples.tolist(), mode).save("a.png")
    subprocess.run([program("convert"), "a.png", f"b.{suffix}"], check=True)
    cli("convert", f"b.{suffix}", "-o", "c.png", ok=True)
    rows = png.Reader(bytes=Path("c.png").read_bytes()).read()[2]
    assert [list(row) for row in rows] == samples.tolist()


@pytest.mark.parametrize("depth", [1, 4, 12])
def test_white_is_white_at_every_depth_of_jpeg_2000(depth, tmp_path):
    page = text_page()[:128]
    samples = (~page * ((1 << depth) - 1)).astype(np.uint8 if depth <= 8 else np.uint16)
    (tmp_path / "a.jp2").write_bytes(imagecodecs.jpeg2k_encode(samples, bitspersample=depth))
    assert np.array_equal(read_picture(tmp_path / "a.jp2").grey(), ~page * 255)


@pytest.mark.parametrize("suffix", ["jp2", "j2k"])
@pytest.mark.parametrize("down", [1, 2])
def test_jpeg_2000_with_subsampled_colour(down, suffix, cli):
    rgb = photo(127, 160)[: 127 // down * down]
    y, *chroma = Image.fromarray(rgb).convert("YCbCr").split()
    planes = [y, *(plane.reduce((2, down)) for plane in chroma)]
    Path("a.raw").write_bytes(b"".join(plane.tobytes() for plane in planes))
    layout = f"160,{len(rgb)},3,8,u@1x1:2x{down}:2x{down}"
    command = [program("opj_compress"), "-i", "a.raw", "-o", f"a.{suffix}", "-mct", "0"]
    subprocess.run([*command, "-F", layout], check=True, capture_output=True)
    assert cli("convert", f"a.{suffix}", "-o", "b.png", ok=True).err == ""
    assert distance(pixels("b.png"), rgb) < 2


def test_other_subsampling_is_refused(cli):
    Image.fromarray(photo()).save("a.png")
    subprocess.run([program("convert"), "a.png", "-sampling-factor", "2x2", "a.jp2"], check=True)
    cli("info", "a.jp2").fails(3, "a.jp2", "subsampling")


def box(kind, *parts):
    return struct.pack(">I4s", 8 + sum(map(len, parts)), kind) + b"".join(parts)


def jp2(samples, *header):
    codestream = imagecodecs.jpeg2k_encode(samples, codecformat="j2k", mct=False)
    shape = struct.pack(">IIH4B", *np.atleast_3d(samples).shape, 7, 7, 0, 0)
    start = box(b"jP  ", b"\r\n\x87\n") + box(b"ftyp", b"jp2 \0\0\0\0jp2 ")
    data = start + box(b"jp2h", box(b"ihdr", shape), *header) + box(b"jp2c", codestream)
    with Document("a.jp2", io.BytesIO(data)) as document:
        return document.read(0)


def space(number):
    return box(b"colr", struct.pack(">3BI", 1, 0, 0, number))


def test_the_boxes_of_jp2_say_what_the_samples_mean():
    rgb, four = photo(), np.dstack([photo(), np.zeros(photo().shape[:2], np.uint8)])
    resolution = box(b"res ", box(b"resc", struct.pack(">4H2b", 98, 254, 204, 254, 4, 4)))
    metadata = jp2(rgb, box(b"colr", b"\2\0\0", b"profile" * 30), resolution).metadata
    assert (metadata.dpi, metadata.icc) == ((204, 98), b"profile" * 30)

    cmyk = jp2(four, space(12))
    assert (cmyk.mode, cmyk.pixels.tolist()) == ("CMYK", four.tolist())
    ycc = np.array(Image.fromarray(rgb).convert("YCbCr"))
    assert distance(jp2(ycc, space(18)).pixels, rgb) < 2

    spare = struct.pack(">13H", 4, 0, 0, 1, 1, 0, 2, 2, 0, 3, 3, 0xFFFF, 0xFFFF)
    assert np.array_equal(jp2(four, space(16), box(b"cdef", spare)).pixels, rgb)

    colours = np.random.default_rng(0).integers(256, size=(256, 3), dtype=np.uint8)
    palette = box(b"pclr", struct.pack(">H4B", 256, 3, 7, 7, 7), colours.tobytes())
    mapping = box(b"cmap", *(struct.pack(">HBB", 0, 1, column) for column in range(3)))
    assert np.array_equal(
        jp2(rgb[..., 0], space(16), palette, mapping).pixels, colours[rgb[..., 0]]
    )
    with pytest.raises(bopkit.InputError, match="colour space"):
        jp2(rgb, space(14))


@pytest.mark.parametrize("suffix", ["avif", "heic"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_phone_pictures_are_turned_upright_once(orientation, suffix, cli):
    tags, samples = Image.Exif(), photo(67, 101)
    tags[ORIENTATION] = orientation
    write(f"a.{suffix}", samples, exif=tags.tobytes(), icc_profile=b"profile" * 30)
    assert (b"irot" in Path(f"a.{suffix}").read_bytes()) >= (orientation in (3, 6, 8))
    cli("convert", f"a.{suffix}", "-o", "b.png", ok=True)
    with Image.open(write("plain.png", samples, exif=tags)) as plain, Image.open("b.png") as copy:
        assert copy.getexif().get(ORIENTATION, 1) == 1
        assert copy.info["icc_profile"] == b"profile" * 30
        assert distance(np.array(copy), np.array(ImageOps.exif_transpose(plain))) < 3


@pytest.mark.parametrize("depth", [10, 12])
def test_deep_avif_keeps_every_sample(depth, tmp_path):
    samples = np.random.default_rng(0).integers(1 << depth, size=(33, 47, 3), dtype=np.uint16)
    (tmp_path / "a.avif").write_bytes(imagecodecs.avif_encode(samples, 100, bitspersample=depth))
    picture = read_picture(tmp_path / "a.avif")
    assert (picture.maximum, picture.pixels.tolist()) == ((1 << depth) - 1, samples.tolist())


@pytest.mark.parametrize(("mode", "channels"), [("I;16", 1), ("RGB;16", 3), ("RGBA;16", 4)])
def test_deep_heic_keeps_its_depth(mode, channels, tmp_path):
    samples = np.dstack([photo(67, 101), photo(67, 101)])[..., :channels].squeeze()
    deep = samples.astype(np.uint16) * 257
    pillow_heif.from_bytes(mode, (101, 67), deep.tobytes()).save(tmp_path / "a.heic", quality=95)
    picture = read_picture(tmp_path / "a.heic")
    assert picture.maximum == 1023
    assert distance(picture.expanded().pixels / 257, samples) < 3


def test_a_heics_images_are_pages_and_its_thumbnails_are_not(tmp_path):
    file = pillow_heif.from_pillow(Image.fromarray(photo()))
    file.add_from_pillow(Image.fromarray(photo(90, 70)))
    file.info["thumbnails"] = [64]
    file.save(tmp_path / "a.heic")
    assert [page.width for page in bopkit.info(tmp_path / "a.heic").pages] == [160, 70]


def test_an_avifs_frames_are_pages_and_its_alpha_is_not(tmp_path):
    write(tmp_path / "a.avif", save_all=True, append_images=[Image.fromarray(255 - photo())])
    with Document(tmp_path / "a.avif") as document:
        assert len(document) == 2
        assert distance(document.read(1).pixels, 255 - photo()) < 4
    clear = np.dstack([photo(), photo()[..., 0]])
    assert distance(read_picture(write(tmp_path / "b.avif", clear)).pixels, clear) < 3


def test_an_avif_with_a_second_image_is_not_cut_to_one(cli):
    data = write("a.avif", np.dstack([photo(), photo()[..., 0]])).read_bytes()
    Path("a.avif").write_bytes(data.replace(b"auxl", b"none"))  # the alpha now stands alone
    cli("info", "a.avif").fails(3, "a.avif", "2 separate images")


def test_what_an_avif_crops_away_stays_away(tmp_path):
    data = write(tmp_path / "a.avif", icc_profile=b"p" * 28).read_bytes()
    whole = read_picture(tmp_path / "a.avif").pixels
    aperture = box(b"clap", struct.pack(">8i", 100, 1, 60, 1, -10, 1, 4, 1))
    data = data.replace(box(b"colr", b"prof", b"p" * 28), aperture)
    listed = data.index(b"ipma") + 15  # the item's properties; a crop must be marked as essential
    essential = bytes(index | 0x80 for index in data[listed : listed + data[listed - 1]])
    (tmp_path / "a.avif").write_bytes(data[:listed] + essential + data[listed + len(essential) :])
    assert np.array_equal(read_picture(tmp_path / "a.avif").pixels, whole[38:98, 20:120])


def test_an_avif_is_not_cut_by_a_crop_that_is_not_its_own(tmp_path):
    data = write(tmp_path / "a.avif", icc_profile=b"p" * 28).read_bytes()
    whole = read_picture(tmp_path / "a.avif").pixels
    aperture = box(b"clap", struct.pack(">8i", 100, 1, 60, 1, -10, 1, 4, 1))
    data = bytearray(data.replace(box(b"colr", b"prof", b"p" * 28), aperture))
    kinds = [kind for kind, _ in boxes(memoryview(data)[data.index(b"ipco") + 4 :])]
    # As a thumbnail's would be, it is in the file's list, and not among the image's properties.
    data[data.index(kinds.index(b"clap") + 1, data.index(b"ipma") + 15)] = 0
    (tmp_path / "a.avif").write_bytes(data)
    assert np.array_equal(read_picture(tmp_path / "a.avif").pixels, whole)


def test_without_the_extra_heic_says_what_to_install(cli, monkeypatch):
    write("a.heic")
    monkeypatch.setitem(sys.modules, "pillow_heif", None)
    cli("convert", "a.heic", "-o", "b.png").fails(3, "a.heic", "the extra `heic`")


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_they_serve_as_covers_and_never_as_outputs(suffix, cli, quick_keys):
    source = write(f"a.{suffix}")
    cli("embed", source, "--text", "noon", "-o", "b.png", ok=True)
    assert cli("extract", "b.png", ok=True).out.strip() == b"noon"
    cli("extract", source).fails(6, source)
    for command in ("analyze", "capacity", "info"):
        cli(command, source, ok=True)
    for command in (["convert"], ["clean"], ["embed", "--text", "noon"]):
        cli(*command, "b.png", "-o", f"c.{suffix}").fails(4, f"c.{suffix}", "does not write")
    ran = cli("embed", source, "--text", "noon", "-o", "-")
    assert (ran.code, ran.out, "does not write" in ran.err) == (4, b"", True)


def test_a_folder_takes_them_whatever_they_are_named(cli):
    Path("in").mkdir()
    for suffix in SUFFIXES:
        write(f"a.{suffix}").rename(f"in/{suffix}")
    cli("convert", "in", "-o", "out/", ok=True)
    for suffix in SUFFIXES:
        assert distance(pixels(f"out/{suffix}.png"), photo()) < 3


@pytest.mark.parametrize("suffix", SUFFIXES)
def test_truncated_and_fuzzed_files_give_one_line(suffix, cli):
    data = write(f"a.{suffix}").read_bytes()
    for size in (30, len(data) // 2, len(data) - 40):
        Path("cut").write_bytes(data[:size])
        cli("convert", "cut", "-o", "b.png").fails(3, "cut: ")
    for changed in mutations(data, 40):
        Path("fuzz").write_bytes(changed)
        ran = cli("info", "fuzz")
        assert (ran.code, len(ran.err.splitlines())) in ((0, 0), (3, 1)), ran.err


def test_a_codestream_that_ends_among_its_channels_is_truncated(cli):
    Path("cut").write_bytes(write("a.j2k").read_bytes()[:47])
    cli("info", "cut").fails(3, "cut: its image data is truncated")


def test_an_animation_without_a_time_scale_is_damaged(cli):
    frames = {"save_all": True, "append_images": [Image.fromarray(photo(24, 32)[::-1])]}
    data = bytearray(write("a.avif", photo(24, 32), **frames).read_bytes())
    header = data.index(b"mdhd") + 4
    at = header + (20 if data[header] else 12)  # after two times, whose size goes by the version
    data[at : at + 4] = bytes(4)
    Path("a.avif").write_bytes(data)
    cli("info", "a.avif").fails(3, "a.avif", "truncated or damaged")


UNREADABLE = {
    "DjVu": (".djvu", b"AT&TFORM\0\0\1\0DJVUINFO"),
    "JPEG XL": (".jxl", bytes(imagecodecs.jpegxl_encode(photo(8, 8)))),
    "JPEG-LS": (".jls", b"\xff\xd8\xff\xf7\0\x0b"),
    "Photoshop": (".psd", b"8BPS\0\1" + bytes(20)),
    "JBIG2": (".jb2", b"\x97JB2\r\n\x1a\n\1"),
    "camera raw": (".CR2", b"II*\0\x10\0\0\0CR\2\0" + bytes(20)),
    "PostScript": (".eps", b"%!PS-Adobe-3.0 EPSF-3.0\n"),
}


@pytest.mark.parametrize("kind", UNREADABLE)
@pytest.mark.parametrize("told_by", ["signature", "suffix"])
def test_an_unreadable_image_fails_its_batch(told_by, kind, cli):
    suffix, content = UNREADABLE[kind]
    Path("in").mkdir()
    save(text_page(), "in/1.png")
    odd = Path("in/2" if told_by == "signature" else f"in/2{suffix}")
    odd.write_bytes(content if told_by == "signature" else bytes(99))
    ran = cli("convert", "in", "-o", "out/")
    assert (ran.code, Path("out/1.png").exists()) == (7, True)
    assert f"{odd}: bopkit cannot read {kind}" in ran.err
    cli("info", odd).fails(3, kind)


def test_other_files_are_still_left_out(cli):
    Path("in").mkdir()
    save(text_page(), "in/1.png")
    Path("in/notes.txt").write_text("P7 was torn.\nBMW invoice\n")
    Path("in/clip.mp4").write_bytes(box(b"ftyp", b"isom\0\0\2\0isomiso2avc1mp41"))
    assert "left out 2 file(s)" in cli("convert", "in", "-o", "out/", ok=True).err
