"""Which of a TIFF's images and channels are the page."""

import subprocess
from pathlib import Path

import numpy as np
import pytest
import tifffile
from PIL import Image

import bopkit
from bopkit.io.document import Document, read_picture
from scripts.synthetic.typesetting import text_page
from support import photo, pixels, program, save

FULL, OTHER = photo(), photo()[::-1].copy()
REDUCED, OLD_REDUCED = {"subfiletype": 1}, {"extratags": [(255, "H", 1, 2, True)]}
MASK = np.ones(FULL.shape[:2], bool), {"subfiletype": 4, "photometric": "mask"}
LAYOUTS = {
    "thumbnail first": [(FULL[::8, ::8], REDUCED), (FULL, {}), (OTHER, {})],
    "thumbnail after each": [
        (FULL, {}),
        (FULL[::8, ::8], REDUCED),
        (OTHER, {}),
        (OTHER[::8, ::8], OLD_REDUCED),
    ],
    "pages under thumbnails": [
        (FULL[::8, ::8], REDUCED | {"subifds": 2}),
        (FULL[::2, ::2], REDUCED),
        (FULL, {}),
        (OTHER[::8, ::8], {"subifds": 1}),
        (OTHER, {}),
    ],
    "both under one thumbnail": [
        (FULL[::8, ::8], REDUCED | {"subifds": 2}),
        (FULL, {}),
        (OTHER, {}),
    ],
    "pyramid under a page": [
        (FULL, {"subifds": 2}),
        (FULL[::2, ::2], REDUCED),
        (FULL[::4, ::4], {}),
        (OTHER, {}),
    ],
    "masks": [(FULL, {}), MASK, (OTHER, {}), MASK],
    "all marked as reduced": [(FULL, REDUCED), (OTHER, REDUCED)],
    "a page marked as reduced": [(FULL, {}), (OTHER, REDUCED)],
}


def write(path, images, **options):
    with tifffile.TiffWriter(path, **options) as file:
        for samples, tags in images:
            file.write(samples, metadata=None, **tags)
    return path


def stored(path):
    with Document(path) as document:
        return [document.read(index) for index in range(len(document))]


@pytest.mark.parametrize("layout", LAYOUTS)
@pytest.mark.parametrize("container", [{}, {"bigtiff": True, "byteorder": ">"}], ids=["II", "MM+"])
def test_previews_and_masks_are_no_pages(layout, container, tmp_path):
    pages = stored(write(tmp_path / "a.tif", LAYOUTS[layout], **container))
    assert np.array_equal([page.pixels for page in pages], [FULL, OTHER])


def test_a_small_page_is_a_page(tmp_path):
    assert len(stored(write(tmp_path / "a.tif", [(FULL, {}), (FULL[::8, ::8], {})]))) == 2
    assert len(stored(write(tmp_path / "a.tif", [(FULL, {}), (FULL[::2, ::2], {})]))) == 2
    assert len(stored(write(tmp_path / "b.tif", [(FULL[::8, ::8], REDUCED)]))) == 1


def test_a_pyramid_from_imagemagick_is_one_page(tmp_path):
    Image.fromarray(photo(200, 300)).save(tmp_path / "a.png")
    subprocess.run([program("convert"), "a.png", "ptif:a.tif"], cwd=tmp_path, check=True)
    with tifffile.TiffFile(tmp_path / "a.tif") as file:
        assert len(file.pages) > 1
    assert np.array_equal(read_picture(tmp_path / "a.tif").pixels, photo(200, 300))


def test_a_page_takes_its_thumbnails_turn_and_words_but_its_own_resolution(tmp_path):
    tags = {"extratags": [(274, "H", 1, 6, True)], "description": "deed", "resolution": (9, 9)}
    images = [(FULL[::8, ::8], REDUCED | tags | {"subifds": 1}), (FULL, {"resolution": (72, 72)})]
    picture = read_picture(write(tmp_path / "a.tif", images))
    assert np.array_equal(picture.pixels, np.rot90(FULL, -1))
    assert (picture.metadata.dpi, picture.metadata.text["Comment"]) == ((72, 72), "deed")


def test_a_thumbnail_never_stands_in_for_a_page_that_is_cut_off_or_raw(cli):
    thumbnail = FULL[::8, ::8], REDUCED | {"subifds": 1}
    write("whole.tif", [thumbnail, (FULL, {})])
    with tifffile.TiffFile("whole.tif") as file:
        Path("cut.tif").write_bytes(Path("whole.tif").read_bytes()[: file.pages[0].subifds[0]])
    cli("info", "cut.tif").fails(3, "cut.tif", "only a thumbnail")
    write("raw.tif", [thumbnail, (FULL[..., 0], {"photometric": "cfa"})])
    cli("info", "raw.tif").fails(3, "raw.tif", "camera raw")


@pytest.mark.parametrize("planar", [False, True])
@pytest.mark.parametrize("dtype", [np.uint8, np.uint16])
@pytest.mark.parametrize("colours", [1, 3])
def test_only_a_channel_that_is_declared_as_alpha_is_alpha(colours, dtype, planar, cli):
    colour, spare, alpha = FULL[..., :colours], np.zeros_like(FULL[..., :1]), OTHER[..., :1]
    for channels, kinds, kept in (
        ([colour, spare], ["unspecified"], [colour]),
        ([colour, spare, alpha], ["unspecified", "unassalpha"], [colour, alpha]),
    ):
        samples = np.dstack(channels).astype(dtype)
        tifffile.imwrite(
            "a.tif",
            np.moveaxis(samples, 2, 0) if planar else samples,
            photometric="rgb" if colours == 3 else "minisblack",
            planarconfig="separate" if planar else "contig",
            extrasamples=kinds,
            metadata=None,
        )
        assert "1 extra channel" in cli("convert", "a.tif", "-o", "b.tif", "--force", ok=True).err
        copy = tifffile.imread("b.tif")
        copy = np.moveaxis(copy, 0, 2) if planar and copy.ndim == 3 else copy
        assert np.array_equal(np.atleast_3d(copy), np.dstack(kept))


@pytest.mark.parametrize("order", ["msb", "lsb"])
@pytest.mark.parametrize("container", ["tiff", "tiff64"])
@pytest.mark.parametrize(
    "options",
    [
        "-monochrome -compress group4",
        "-monochrome -compress fax",
        "-monochrome -depth 1 -compress lzw",
        "-colorspace gray -depth 4 -compress rle",
        "-colors 9 -type palette",
        "-colors 99 -type palettealpha",
        "-colorspace cmyk -compress zip",
        "-depth 16 -compress zip",
        "-compress jpeg",
        "-colorspace ycbcr -compress jpeg",
    ],
)
def test_every_container_looks_as_in_imagemagick(options, container, order, cli):
    Image.fromarray(FULL).save("a.png")
    magick = program("convert")
    endian = ["-define", f"tiff:endian={order}"]
    subprocess.run([magick, "a.png", *options.split(), *endian, f"{container}:a.tif"], check=True)
    assert Path("a.tif").read_bytes()[:2] == (b"MM" if order == "msb" else b"II")
    subprocess.run([magick, "a.tif", "-colorspace", "sRGB", "png24:seen.png"], check=True)
    shown = np.atleast_3d(read_picture("a.tif").opaque())
    assert np.abs(shown.astype(int) - pixels("seen.png", "RGB")).max() <= 2


@pytest.mark.parametrize("mode", ["LAB", "YCbCr"])
def test_rare_colour_spaces_after_a_thumbnail(mode, tmp_path):
    image = Image.fromarray(FULL).convert(mode)
    thumbnail = Image.fromarray(FULL[::8, ::8])
    image.encoderinfo = {"tiffinfo": {}}
    thumbnail.save(tmp_path / "a.tif", tiffinfo={254: 1}, save_all=True, append_images=[image])
    image.save(tmp_path / "b.tif")
    assert np.array_equal(*(read_picture(tmp_path / name).pixels for name in ("a.tif", "b.tif")))


def test_a_later_page_does_not_depend_on_the_first(tmp_path):
    save(text_page(), tmp_path / "b.png")
    tifffile.imwrite(tmp_path / "a.tif", FULL[..., :2].astype(np.uint16), extrasamples=[2])
    bopkit.convert([tmp_path / "a.tif", tmp_path / "b.png"], tmp_path / "both.tif")
    assert np.array_equal(stored(tmp_path / "both.tif")[1].pixels, text_page())
