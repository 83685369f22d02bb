import io
import struct
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pikepdf
import png
import pytest
import tifffile
from PIL import Image, ImageOps

import bopkit
from bopkit.io.document import Document, read_picture
from scripts.synthetic.typesetting import text_page
from support import ink, mutations, number_of, numbered_page, photo, pixels, program, save, shared


@pytest.mark.parametrize("suffix", ["png", "tif", "pbm", "pgm", "bmp", "gif", "webp", "pdf", "bop"])
@pytest.mark.parametrize("blank", [False, True])
def test_a_page_comes_back_with_its_polarity_and_resolution(suffix, blank, tmp_path):
    page, path = text_page()[:99, :133] & (not blank), tmp_path / f"SEITE ü.{suffix.upper()}"
    bopkit.write_page(page, path, dpi=(204, 98))
    assert np.array_equal(bopkit.read_page(path), page)
    if suffix not in ("pdf", "bop"):
        assert np.array_equal(ink(path), page)
    if suffix in ("png", "tif", "bmp", "pdf", "bop"):
        assert bopkit.info(path).pages[0].dpi == (204, 98)


def test_300_dpi_stays_300_and_none_stays_none_through_a_job(cli):
    save(text_page(), "known.png", dpi=(300, 300))
    Image.fromarray(photo()).save("unknown.jpg")
    cli("crop", "known.png", "unknown.jpg", "-o", "out.tif", ok=True)
    assert [page.dpi for page in bopkit.info("out.tif").pages] == [(300, 300), None]


def test_tiff_pages_are_single_strips_of_group_4_in_order(cli):
    for number in range(3):
        save(np.tile(numbered_page(number), (90, 40)), f"{number}.png")
    cli("convert", "0.png", "1.png", "2.png", "-o", "all.tif", ok=True)
    with tifffile.TiffFile("all.tif") as file:
        assert [(p.compression, p.photometric, len(p.dataoffsets)) for p in file.pages] == [
            (4, 0, 1)
        ] * 3
    assert [number_of(page[:40, :60]) for page in bopkit.read_pages("all.tif")] == [0, 1, 2]


@pytest.mark.parametrize("orientation", range(1, 9))
@pytest.mark.parametrize("suffix", [".jpg", ".tif", ".png"])
def test_pages_are_turned_upright_once(orientation, suffix, tmp_path):
    tags = Image.Exif()
    tags[274] = orientation
    Image.fromarray(photo(30, 50)).save(tmp_path / f"a{suffix}", exif=tags, dpi=(204, 98))
    bopkit.convert(tmp_path / f"a{suffix}", tmp_path / "b.png")
    with Image.open(tmp_path / f"a{suffix}") as before, Image.open(tmp_path / "b.png") as after:
        assert np.array_equal(ImageOps.exif_transpose(after), ImageOps.exif_transpose(before))
        assert round(after.info["dpi"][0]) == (98 if orientation > 4 else 204)


def test_sixteen_bit_colour_survives_png_tiff_and_ppm(tmp_path):
    deep = np.random.default_rng(0).integers(1 << 16, size=(9, 7, 3), dtype=np.uint16)
    tifffile.imwrite(tmp_path / "a.tif", deep)
    for source, target in (("a.tif", "b.ppm"), ("b.ppm", "c.tif"), ("c.tif", "d.png")):
        bopkit.convert(tmp_path / source, tmp_path / target)
    assert (
        list(png.Reader(bytes=(tmp_path / "d.png").read_bytes()).read_flat()[2])
        == deep.ravel().tolist()
    )


def test_cmyk_is_kept_in_tiff_and_read_as_it_looks(cli):
    Image.fromarray(photo()).convert("CMYK").save("a.jpg", quality=95)
    assert "CMYK" in cli("convert", "a.jpg", "-o", "b.png").err
    cli("convert", "a.jpg", "-o", "c.tif", ok=True)
    assert np.array_equal(pixels("c.tif"), pixels("a.jpg"))
    assert np.abs(pixels("b.png").astype(int) - pixels("a.jpg", "RGB")).max() <= 1


def test_the_content_decides_the_format_and_pnm_may_hold_many_pages(tmp_path):
    (tmp_path / "wrong.jpg").write_bytes(b"P4 # one\n8 1\n\x81" + b"P5 2 1 1000\n\0\0\3\xe8")
    assert [page.tolist() for page in bopkit.read_pages(tmp_path / "wrong.jpg")] == [
        [[1, 0, 0, 0, 0, 0, 0, 1]],
        [[1, 0]],
    ]


@pytest.mark.parametrize("target", ["x.jpg", "x.gif", "x.pbm", "x.pgm", "x.ppm", "x.docx", "x"])
def test_a_format_that_would_lose_pixels_is_refused(target, cli):
    Image.fromarray(np.dstack([photo(), photo()[..., 0]])).save("a.png")
    cli("convert", "a.png", "-o", target).fails(4)
    assert [path.name for path in Path().iterdir()] == ["a.png"]


@pytest.mark.parametrize("folder", ["tiff", "pnm", "bmpsuite_g", "exif", "deep"])
def test_public_files_look_as_they_do_in_imagemagick(folder, tmp_path):
    def look(path):
        options = ["-auto-orient", "-set", "colorspace", "sRGB", "-depth", "8", "rgba:-"]
        return np.frombuffer(
            subprocess.run([program("convert"), path, *options], capture_output=True).stdout,
            np.uint8,
        )

    for path in sorted(shared("formats", folder).glob("*.*")):
        if sum(page.width * page.height for page in bopkit.info(path).pages) < 3e6:
            bopkit.convert(path, tmp_path / "out.tif", force=True)
            assert np.abs(look(path).astype(np.int16) - look(tmp_path / "out.tif")).max() <= 8, (
                path.name
            )


def test_the_png_suite_keeps_every_sample_as_pypng_reads_it(tmp_path):
    for path in sorted(shared("formats", "pngsuite").glob("*.png")):
        bopkit.convert(path, tmp_path / "out.png", force=True)
        before, after = (
            png.Reader(bytes=p.read_bytes()).read_flat()[2] for p in (path, tmp_path / "out.png")
        )
        assert list(before) == list(after), path.name


@pytest.mark.parametrize("suffix", ["png", "tif", "pbm", "ppm", "bmp", "gif", "webp", "jpg", "pdf"])
def test_truncated_and_fuzzed_files_give_an_input_error_and_no_noise(suffix, tmp_path, capfd):
    path = tmp_path / f"a.{suffix}"
    if suffix == "jpg":
        Image.fromarray(photo()).save(path)
    else:
        bopkit.write_page(text_page()[30:130, 30:190], path)
    data, refused = path.read_bytes(), 0
    path.write_bytes(data[: len(data) // 2])
    with pytest.raises(bopkit.InputError, match=path.name):
        read_picture(path)
    for changed in mutations(data, 60):
        try:
            with Document("fuzz", io.BytesIO(changed)) as document:
                document.read(0)
        except bopkit.InputError:
            refused += 1
    assert refused
    assert capfd.readouterr().err == ""


def _png_of(width, height, depth, colour_type, interlaced, rows):
    def chunk(kind, body):
        return len(body).to_bytes(4) + kind + body + zlib.crc32(kind + body).to_bytes(4)

    header = struct.pack(">IIBBxxB", width, height, depth, colour_type, interlaced)
    chunks = chunk(b"IHDR", header) + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
    return io.BytesIO(b"\x89PNG\r\n\x1a\n" + chunks)


@pytest.mark.parametrize("interlaced", [False, True])
@pytest.mark.parametrize(("width", "height", "depth"), [(1, 9, 8), (13, 11, 1), (5, 3, 16)])
def test_a_png_whose_data_ends_early_is_not_filled_with_black(width, height, depth, interlaced):
    writer = png.Writer(width, height, greyscale=True, bitdepth=depth, interlace=interlaced)
    writer.write(whole := io.BytesIO(), [[0] * width] * height)
    chunks = png.Reader(bytes=whole.getvalue()).chunks()
    rows = zlib.decompress(b"".join(body for kind, body in chunks if kind == b"IDAT"))
    assert not read_picture(_png_of(width, height, depth, 0, interlaced, rows)).grey().any()
    last_row = 1 + (width * depth + 7) // 8
    with pytest.raises(bopkit.InputError, match="truncated"):
        read_picture(_png_of(width, height, depth, 0, interlaced, rows[:-last_row]))


def test_a_file_too_short_for_its_size_is_refused_before_room_is_made(monkeypatch):
    Image.new("RGB", (77, 77)).save(jpeg := io.BytesIO(), "JPEG")
    claim = jpeg.getvalue().replace(struct.pack(">HH", 77, 77), struct.pack(">HH", 30000, 30000))
    monkeypatch.setattr(Image.core, "new", None)
    for file in (io.BytesIO(claim), _png_of(30000, 30000, 8, 2, False, bytes(900_010))):
        with pytest.raises(bopkit.InputError, match="the file is truncated"):
            read_picture(file)


def test_a_pdf_of_too_many_pages_is_refused_before_they_are_visited(monkeypatch):
    with pikepdf.new() as pdf:
        pdf.add_blank_page()
        pdf.save(file := io.BytesIO())
    monkeypatch.setattr("bopkit.io.pdf.reader.open_pdf", None)
    with pytest.raises(bopkit.InputError, match="has over 100,000 pages"):
        read_picture(
            io.BytesIO(file.getvalue().replace(b"/Count 1 /Kids [ ", b"/Count 100001/Kids["))
        )
