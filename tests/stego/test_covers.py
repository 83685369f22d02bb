import re

import jpeglib
import numpy as np
import png
import pytest
import tifffile
from PIL import Image, ImageCms, PngImagePlugin
from scipy import ndimage

import bopkit
from scripts.synthetic.typesetting import text_page
from support import EIGHT, PASSWORD, photo, pixels

pytestmark = pytest.mark.usefixtures("quick_keys")
PAYLOAD = np.random.default_rng(0).bytes(150)
PROFILE = ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()


def hide_in(cover, payload=PAYLOAD, suffix=None):
    stego = cover.with_name(f"stego{suffix or cover.suffix}")
    bopkit.embed(cover, payload, stego, password=PASSWORD, force=True)
    assert revealed(stego) == payload
    return stego


def revealed(path):
    return bopkit.extract(path, password=PASSWORD).content


def largest_step(before, after):
    return np.abs(before.astype(int) - after).max()


def exif():
    tags = Image.Exif()
    tags.update({271: "A maker", 274: 6})
    tags.get_ifd(0x8769)[36867] = "2020:01:02 03:04:05"
    return tags


def chunks(path):
    return [chunk for chunk in png.Reader(bytes=path.read_bytes()).chunks() if chunk[0] != b"IDAT"]


@pytest.mark.parametrize(
    "name",
    [
        *(f"{mode}.{suffix}" for mode in ("L", "RGB", "RGBA") for suffix in ("png", "tif")),
        "LA.png",
        "CMYK.tif",
        "L.bmp",
        "RGB.bmp",
        "L.pgm",
        "RGB.ppm",
        "RGB.webp",
        "RGBA.webp",
    ],
)
def test_format_and_mode_are_kept_and_samples_move_by_one(name, tmp_path):
    image = Image.fromarray(photo()).convert(name.split(".")[0])
    if "A" in image.mode:
        image.putalpha(
            Image.fromarray(np.tile(np.arange(160, dtype=np.uint8) // 40 * 85, (128, 1)))
        )
    image.save(tmp_path / name, lossless=True, exact=True)
    stego = hide_in(tmp_path / name)
    with Image.open(tmp_path / name) as before, Image.open(stego) as after:
        assert (after.format, after.mode) == (before.format, before.mode)
    old, new = pixels(tmp_path / name), pixels(stego)
    assert largest_step(old, new) == 1
    if "A" in image.mode:
        assert np.array_equal(old[..., -1], new[..., -1])
        assert np.array_equal(old[:, :40], new[:, :40])


@pytest.mark.parametrize("channels", [1, 3, 4])
@pytest.mark.parametrize("suffix", [".png", ".tif"])
def test_sixteen_bits_stay_sixteen_bits(channels, suffix, tmp_path):
    deep = np.dstack([photo(), photo()[..., 0] | 1])[..., :channels].astype(np.uint16) * 257
    cover = tmp_path / f"cover{suffix}"
    if suffix == ".png":
        png.from_array(
            deep.reshape(128, -1), {1: "L;16", 3: "RGB;16", 4: "RGBA;16"}[channels]
        ).write(stream := cover.open("wb"))
        stream.close()
        new = png.Reader(bytes=hide_in(cover).read_bytes()).read_flat()[2]
    else:
        tifffile.imwrite(cover, deep.squeeze())
        new = tifffile.imread(hide_in(cover))
    assert largest_step(deep, np.reshape(new, deep.shape)) == 1


def test_a_png_keeps_every_chunk_and_gains_none(tmp_path):
    extra = PngImagePlugin.PngInfo()
    extra.add_itxt("Title", "Čaj", lang="cs")
    extra.add(b"gAMA", (45455).to_bytes(4))
    options = {"pnginfo": extra, "exif": exif(), "icc_profile": PROFILE, "dpi": (204, 98)}
    Image.fromarray(photo()).save(tmp_path / "a.png", **options)
    assert chunks(hide_in(tmp_path / "a.png")) == chunks(tmp_path / "a.png")


@pytest.mark.parametrize("suffix", [".tif", ".webp"])
def test_other_formats_keep_exif_and_profile(suffix, tmp_path):
    options = {"exif": exif().tobytes(), "icc_profile": PROFILE, "dpi": (204, 98), "lossless": True}
    Image.fromarray(photo()).save(tmp_path / f"a{suffix}", **options)
    with Image.open(hide_in(tmp_path / f"a{suffix}")) as image:
        tags = image.getexif()
        assert (tags[271], tags[274], tags.get_ifd(0x8769)[36867]) == (
            "A maker",
            6,
            "2020:01:02 03:04:05",
        )
        assert image.info["icc_profile"] == PROFILE
        assert suffix == ".webp" or image.info["dpi"] == (204, 98)


def test_four_bit_grey_with_a_transparent_level_keeps_both(tmp_path):
    levels = np.random.default_rng(0).integers(16, size=(100, 100), dtype=np.uint8)
    with (tmp_path / "a.png").open("wb") as stream:
        png.Writer(100, 100, greyscale=True, bitdepth=4, transparent=5).write(stream, levels)
    stego = hide_in(tmp_path / "a.png")
    new = np.reshape(png.Reader(bytes=stego.read_bytes()).read_flat()[2], levels.shape)
    assert chunks(stego) == chunks(tmp_path / "a.png")
    assert np.array_equal(new == 5, levels == 5)
    assert largest_step(levels, new) == 1


def test_samples_never_wrap_even_in_a_full_cover(tmp_path):
    extremes = np.random.default_rng(0).choice(np.array([0, 1, 254, 255], np.uint8), (90, 90))
    Image.fromarray(extremes).save(tmp_path / "a.png")
    payload = np.random.default_rng(1).bytes(bopkit.capacity(tmp_path / "a.png").most_bytes)
    assert largest_step(extremes, pixels(hide_in(tmp_path / "a.png", payload))) == 1


@pytest.mark.parametrize("mode", ["L", "RGB", "P", "1"])
@pytest.mark.parametrize("suffix", [".bmp", ".tif", ".webp", ".ppm"])
def test_the_payload_survives_a_lossless_resave(mode, suffix, tmp_path):
    image = Image.fromarray(~text_page()[:420]) if mode == "1" else Image.fromarray(photo())
    (image.quantize(200) if mode == "P" else image.convert(mode)).save(tmp_path / "a.png")
    with Image.open(hide_in(tmp_path / "a.png")) as stego:
        stego.convert("RGB" if suffix == ".ppm" else stego.mode).save(
            tmp_path / f"b{suffix}", lossless=True
        )
    assert revealed(tmp_path / f"b{suffix}") == PAYLOAD


def test_the_payload_survives_being_turned_upright(tmp_path):
    Image.fromarray(photo()).save(tmp_path / "a.png", exif=exif())
    bopkit.convert(hide_in(tmp_path / "a.png"), tmp_path / "upright.bmp")
    assert pixels(tmp_path / "upright.bmp").shape[:2] == (160, 128)
    assert revealed(tmp_path / "upright.bmp") == PAYLOAD


@pytest.mark.parametrize("name", ["1.png", "1.tif", "1.pbm", "L.png", "RGB.bmp", "P.gif"])
def test_pages_change_only_on_edges_and_keep_every_mark_and_hole(name, tmp_path):
    page, mode = text_page()[:250], name.split(".")[0]
    two_level = Image.fromarray(
        np.where(page[..., None], (20, 20, 90), (250, 240, 200)).astype(np.uint8)
    )
    image = (
        Image.fromarray(~page)
        if mode == "1"
        else two_level.quantize(2)
        if mode == "P"
        else two_level.convert(mode)
    )
    image.save(tmp_path / name)
    most = bopkit.capacity(tmp_path / name).most_bytes
    grey = pixels(hide_in(tmp_path / name, np.random.default_rng(0).bytes(most)), "L")
    new = grey < 128
    assert np.array_equal(np.unique(grey), np.unique(pixels(tmp_path / name, "L")))
    assert not (new != page)[
        ndimage.maximum_filter(page, 3) == ndimage.minimum_filter(page, 3)
    ].any()
    for structure in (EIGHT, None):
        assert ndimage.label(new, structure)[1] == ndimage.label(page, structure)[1]
        assert ndimage.label(~new, structure)[1] == ndimage.label(~page, structure)[1]


@pytest.mark.parametrize("suffix", [".png", ".gif"])
def test_a_palette_is_untouched_and_may_be_reordered(suffix, tmp_path):
    cover = tmp_path / f"a{suffix}"
    Image.fromarray(photo()).quantize(128).save(cover, transparency=3)
    with Image.open(cover) as before, Image.open(hide_in(cover)) as after:
        assert after.getpalette() == before.getpalette()
        old, new = (np.asarray(image.convert("RGBA"), int) for image in (before, after))
        after.remap_palette(np.random.default_rng(0).permutation(128).tolist()).save(
            tmp_path / "b.png"
        )
    assert 0 < np.linalg.norm(new - old, axis=2).max() <= 24
    assert revealed(tmp_path / "b.png") == PAYLOAD


def segments(path):
    """Every marker in order, with its content unless that is a Huffman table."""
    data, found, at = path.read_bytes(), [], 2
    while match := re.compile(rb"\xff[\xc0-\xcf\xda-\xfe]").search(data, at):
        at = match.end() + int.from_bytes(data[match.end() : match.end() + 2])
        found.append(match[0] if match[0] == b"\xff\xc4" else data[match.start() : at])
    return found


@pytest.mark.parametrize(
    ("mode", "options"),
    [
        ("L", {}),
        ("RGB", {"optimize": True}),
        ("RGB", {"progressive": True}),
        ("RGB", {"restart_marker_rows": 1}),
        ("CMYK", {}),
    ],
)
def test_a_jpeg_keeps_its_tables_and_markers_and_coefficients_move_by_one(mode, options, tmp_path):
    cover = tmp_path / "a.jpg"
    Image.fromarray(photo(125, 157)).convert(mode).save(
        cover, quality=88, exif=exif(), comment="hi", **options
    )
    stego = hide_in(cover)
    assert segments(stego) == segments(cover)
    assert largest_step(jpeglib.read_dct(str(cover)).Y, jpeglib.read_dct(str(stego)).Y) == 1


@pytest.mark.parametrize("name", ["photo.png", "photo.jpg", "palette.gif", "mostly-flat.png"])
def test_the_stated_capacity_fits_and_a_byte_more_does_not(name, tmp_path):
    samples = np.pad(photo(), ((200, 0), (300, 0), (0, 0))) if "flat" in name else photo()
    Image.fromarray(samples).save(tmp_path / name)
    room = bopkit.capacity(tmp_path / name)
    assert 0 <= room.prudent_bytes < room.most_bytes
    hide_in(tmp_path / name, np.random.default_rng(0).bytes(room.most_bytes))
    with pytest.raises(bopkit.CapacityError, match=f"{room.most_bytes:,} bytes fit"):
        hide_in(tmp_path / name, np.random.default_rng(0).bytes(room.most_bytes + 1))


def test_every_short_length_comes_back(tmp_path):
    Image.fromarray(photo(64, 64)).save(tmp_path / "a.png")
    for length in [*range(40), 255, 256, 257]:
        hide_in(tmp_path / "a.png", np.random.default_rng(length).bytes(length))


def test_two_colours_at_several_opacities_hold_nothing_as_a_flip_would_change_one(tmp_path):
    image = Image.fromarray(np.random.default_rng(0).integers(3, size=(200, 200), dtype=np.uint8))
    image.putpalette([0, 0, 0, 9, 9, 9, 0, 0, 0])
    image.save(tmp_path / "a.png", transparency=bytes([255, 255, 128]))
    assert bopkit.capacity(tmp_path / "a.png").most_bytes == 0
    with pytest.raises(bopkit.CapacityError):
        hide_in(tmp_path / "a.png", b"")
