"""Text and profiles survive `convert`."""

import zlib
from pathlib import Path

import numpy as np
import png
import pytest
import tifffile
from PIL import Image, PngImagePlugin

import bopkit
from bopkit.io.document import read_picture
from scripts.synthetic.typesetting import text_page
from support import photo

AUTHOR, ARTIST, EXIF, LENS_MODEL = "Zoë Müller, née Ørsted", 315, 34665, 42036
SAMPLES = {"page": text_page()[:64], "colour": photo(), "deep": photo().astype(np.uint16)}


def tag(path, code):
    """Its type and its bytes."""
    with tifffile.TiffFile(path) as file:
        found = file.pages[0].tags[code]
    return found.dtype, Path(path).read_bytes()[found.valueoffset :][: found.count].rstrip(b"\0")


def chunks(path):
    return list(png.Reader(bytes=Path(path).read_bytes()).chunks())


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("compression", [None, "zlib"])
@pytest.mark.parametrize("encoding", ["utf-8", "latin-1"])
def test_accents_in_a_tiff_keep_their_bytes_and_their_meaning(encoding, compression, kind, cli):
    name = AUTHOR.encode(encoding)
    tags = [(ARTIST, "s", 0, name, True)]
    tifffile.imwrite("a.tif", SAMPLES[kind], compression=compression, extratags=tags)
    for target in ("b.tif", "c.png"):
        cli("convert", "a.tif", "-o", target, ok=True)
    assert tag("b.tif", ARTIST) == (tifffile.DATATYPE.ASCII, name)
    with Image.open("c.png") as image:
        assert image.text["Author"] == AUTHOR
        assert name in image.info["exif"]


@pytest.mark.parametrize("kind", ["page", "colour"])
@pytest.mark.parametrize(
    ("given", "meant"),
    [(AUTHOR, AUTHOR), (AUTHOR.encode(), AUTHOR), ("Łukasz 山田", "Łukasz 山田")],
    ids=["Latin-1", "UTF-8 in tEXt", "iTXt"],
)
def test_a_pngs_text_becomes_utf8_in_every_page_of_a_tiff(given, meant, kind, cli):
    info = PngImagePlugin.PngInfo()
    info.add_text("Author", given)
    for name in ("1.png", "2.png"):
        Image.fromarray(SAMPLES[kind]).save(name, pnginfo=info)
    cli("convert", "1.png", "2.png", "-o", "b.tif", ok=True)
    assert tag("b.tif", ARTIST) == (tifffile.DATATYPE.ASCII, meant.encode())
    with tifffile.TiffFile("b.tif") as file:
        assert file.pages[1].tags[ARTIST].value == meant


@pytest.mark.parametrize("orientation", [1, 6])
def test_accents_in_exif_and_comments_survive_a_turn(orientation, cli):
    stand_in = "x" * len(AUTHOR.encode())
    tags = Image.Exif()
    tags.update({274: orientation, ARTIST: stand_in, EXIF: {LENS_MODEL: stand_in}})
    exif = tags.tobytes().replace(stand_in.encode(), AUTHOR.encode())
    Image.fromarray(photo()).save("a.jpg", exif=exif, comment=AUTHOR.encode())
    for source, target in (("a.jpg", "b.png"), ("a.jpg", "c.tif"), ("c.tif", "d.tif")):
        cli("convert", source, "-o", target, ok=True)
    assert dict(chunks("b.png"))[b"eXIf"].count(AUTHOR.encode()) == 2
    with tifffile.TiffFile("d.tif") as file:
        page = file.pages[0]
        assert page.tags[EXIF].value["LensModel"] == page.tags[ARTIST].value == AUTHOR
        assert page.description == AUTHOR


@pytest.mark.parametrize("kind", SAMPLES)
@pytest.mark.parametrize("size", [1_200_000, 9_000_000])
def test_large_profiles_and_text_come_back_from_png(size, kind, cli):
    profile, words = bytes(range(250)) * (size // 250), b"word " * (size // 5)
    tags = [(700, "B", len(words), words, True)]
    tifffile.imwrite("a.tif", SAMPLES[kind], iccprofile=profile, description=words, extratags=tags)
    cli("convert", "a.tif", "-o", "b.png", ok=True)
    assert zlib.decompress(dict(chunks("b.png"))[b"iCCP"].partition(b"\0\0")[2]) == profile
    metadata = read_picture("b.png").metadata
    assert (metadata.icc, metadata.xmp) == (profile, words)
    assert metadata.text["Comment"] == words.decode()
    assert PngImagePlugin.MAX_TEXT_CHUNK < 1_200_000  # other users of Pillow keep their guard


def test_compressed_text_may_be_large_but_not_endless(cli):
    for name, size in (("large.png", 3 << 20), ("endless.png", 65 << 20)):
        info = PngImagePlugin.PngInfo()
        info.add_text("Comment", "a" * size, zip=True)
        Image.fromarray(photo()).save(name, pnginfo=info)
    assert len(read_picture("large.png").metadata.text["Comment"]) == 3 << 20
    cli("info", "endless.png").fails(3, "endless.png", "64 MiB")


def test_no_png_is_written_that_could_not_be_read(tmp_path):
    tifffile.imwrite(tmp_path / "a.tif", photo(), iccprofile=bytes(65 << 20))
    with pytest.raises(bopkit.OutputError, match="too large"):
        bopkit.convert(tmp_path / "a.tif", tmp_path / "b.png")
