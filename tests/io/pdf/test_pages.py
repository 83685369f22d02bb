import io
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Dictionary, Name
from PIL import Image

import bopkit
from scripts.synthetic.damage import flips
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import ink, launch, number_of, numbered_page, photo, program, save, shared

HIDDEN_TEXT = b" BT 3 Tr /F 12 Tf 20 20 Td (findable words) Tj ET"


def add_page(pdf, page=None, matrix=None, extra=b"", rotate=0, **entries):
    """A page that shows `page` at one pixel a point."""
    height, width = (300, 400) if page is None else page.shape
    sheet = pdf.add_blank_page(page_size=(width, height))
    sheet.obj.Rotate = rotate
    font = Dictionary(Type=Name.Font, Subtype=Name.Type1, BaseFont=Name.Helvetica)
    sheet.obj.Resources, drawing = Dictionary(Font=Dictionary(F=font)), b""
    if page is not None:
        entries = (
            {"ImageMask": True} | entries
            if "ImageMask" in entries
            else {"ColorSpace": Name.DeviceGray} | entries
        )
        entries = {
            "Width": width,
            "Height": height,
            "BitsPerComponent": 1,
            "Filter": Name.FlateDecode,
        } | entries
        data = entries.pop("data", zlib.compress(np.packbits(~page, axis=1).tobytes()))
        sheet.Resources.XObject = Dictionary(
            Scan=pdf.make_stream(data, Subtype=Name.Image, **entries)
        )
        drawing = b"q %d %d %d %d %d %d cm /Scan Do Q" % (matrix or (width, 0, 0, height, 0, 0))
    sheet.obj.Contents = pdf.make_stream(drawing + extra)


def write(path, *pages):
    with pikepdf.new() as pdf:
        for settings in pages:
            add_page(pdf, **settings)
        with pdf.open_outline() as outline:
            outline.root.append(pikepdf.OutlineItem("The end", len(pages) - 1))
        pdf.docinfo["/Title"] = "A title"
        pdf.save(path)
    return path


def shown(path, index=0):
    with pypdfium2.PdfDocument(path) as pdf:
        return pdf[index].render(grayscale=True).to_numpy() < 128


def images(path):
    with pikepdf.open(path) as pdf:
        found = [
            o
            for o in pdf.objects
            if isinstance(o, pikepdf.Stream) and o.get("/Subtype") == Name.Image
        ]
        return [(str(image.Filter), image.read_raw_bytes()) for image in found]


SQUARE = text_page()[:200, :200]
WAYS = [
    {},
    {"Decode": [1, 0]},
    {"ImageMask": True},
    {"ImageMask": True, "Decode": [1, 0]},
    {"rotate": 90},
    {"rotate": 180},
    {"rotate": 270, "matrix": (200, 0, 0, -200, 0, 200)},
    {"matrix": (-200, 0, 0, 200, 200, 0)},
    {"matrix": (0, 200, -200, 0, 200, 0)},
    {"matrix": (0, -200, -200, 0, 200, 200)},
]


@pytest.mark.parametrize("way", WAYS, ids=str)
def test_a_scan_is_read_and_replaced_as_a_viewer_shows_it(way, cli):
    look = shown(write("in.pdf", {"page": SQUARE, **way}))
    assert np.array_equal(bopkit.read_page("in.pdf"), look)
    cli("morph", "dilate", "in.pdf", "-o", "out.pdf", "--size", "4x1", ok=True)
    assert np.array_equal(shown("out.pdf"), bopkit.dilate(look, (1, 4)))
    cli("crop", "in.pdf", "-o", "cropped.pdf", ok=True)
    assert np.array_equal(shown("cropped.pdf"), bopkit.crop(look))


@pytest.mark.parametrize("name", ["ccitt.pdf", "jbig2.pdf"])
def test_public_scans_equal_popplers_and_never_grow(name, cli):
    source = shared("formats", "pdf", name)
    subprocess.run([program("pdfimages"), "-png", source, "poppler"], check=True)
    assert np.array_equal(bopkit.read_page(source), ink("poppler-000.png"))
    cli("convert", source, "-o", "out.pdf", ok=True)
    assert len(images("out.pdf")[0][1]) <= len(images(source)[0][1])
    assert np.array_equal(bopkit.read_page("out.pdf"), ink("poppler-000.png"))


def test_clean_keeps_text_bookmarks_and_other_pages(cli):
    crooked = typeset(prose(), angle=3)
    digital = {"extra": b"BT /F 24 Tf 40 200 Td (Born digital) Tj ET"}
    write(
        "in.pdf", {"page": flips(crooked, 0.01), "extra": HIDDEN_TEXT}, digital, {"page": crooked}
    )
    said = cli("clean", "in.pdf", "-o", "out.pdf", ok=True).err
    assert "page 2: not a scan" in said
    cli("clean", "in.pdf", "-o", "unturned.pdf", "--no-deskew", ok=True)
    assert (shown("unturned.pdf") != crooked).mean() < 0.002
    assert bopkit.find_skew(shown("out.pdf")) == pytest.approx(0, abs=0.1)
    assert np.array_equal(shown("out.pdf", 1), shown("in.pdf", 1))
    assert bopkit.find_skew(shown("out.pdf", 2)) == pytest.approx(0, abs=0.1)
    assert [coding for coding, _ in images("out.pdf")] == ["/JBIG2Decode"] * 2
    assert b"findable words" in subprocess.check_output([program("pdftotext"), "out.pdf", "-"])
    with pikepdf.open("out.pdf") as pdf:
        assert (pdf.open_outline().root[0].title, pdf.docinfo.Title) == ("The end", "A title")


def test_convert_keeps_a_stream_that_is_smaller_than_ours(cli):
    repeating = np.tile(flips(np.zeros((8, 400), bool), 0.5), (40, 1))
    cli("convert", write("in.pdf", {"page": repeating}), "-o", "out.pdf", ok=True)
    assert images("out.pdf") == images("in.pdf")


def test_a_jpeg_goes_in_unchanged_and_comes_out_at_its_own_resolution(cli):
    Image.fromarray(photo()).save("a.jpg", dpi=(150, 150))
    cli("convert", "a.jpg", "-o", "a.pdf", ok=True)
    assert images("a.pdf") == [("/DCTDecode", Path("a.jpg").read_bytes())]
    (page,) = bopkit.info("a.pdf").pages
    assert (page.width, page.height, page.mode, page.dpi) == (160, 128, "RGB", (150, 150))


def test_colour_without_loss(cli):
    Image.fromarray(photo()).save("a.png")
    cli("convert", "a.png", "-o", "a.pdf", ok=True)
    assert np.array_equal(Image.open(io.BytesIO(cli("convert", "a.pdf", "-o", "-").out)), photo())


def test_an_oversized_page_late_in_a_file_loses_no_work(cli):
    huge = {"page": SQUARE, "Width": 200_000, "Height": 200_000}
    write("in.pdf", {"page": numbered_page(1)}, huge, {"page": numbered_page(3)})
    done = cli("convert", "in.pdf", "-o", "out.tif", "--json")
    assert (done.code, done.json()["incomplete"]) == (7, 1)
    assert "in.pdf, page 2: 200000 x 200000 pixels is past the limit" in done.err
    assert list(map(number_of, bopkit.read_pages("out.tif"))) == [1, 3]
    assert cli("denoise", "in.pdf", "-o", "out.pdf").code == 7
    assert len(images("out.pdf")) == 3


@pytest.mark.parametrize("coding", [Name.JBIG2Decode, Name.DCTDecode, Name.JPXDecode])
def test_an_image_that_cannot_be_decoded_is_no_blank_page(coding, cli):
    write("in.pdf", {"page": SQUARE, "Filter": coding, "data": bytes(range(200))})
    cli("denoise", "in.pdf", "-o", "out.pdf").fails(3, "in.pdf", "damaged")


def test_pdfs_and_images_join_in_order_with_their_text_and_bookmarks(cli):
    save(numbered_page(1), "1.png")
    write("2.pdf", {"page": numbered_page(2), "extra": HIDDEN_TEXT}, {"page": numbered_page(3)})
    save(numbered_page(4), "4.png")
    cli("convert", "1.png", "2.pdf", "4.png", "-o", "all.pdf", ok=True)
    assert list(map(number_of, bopkit.read_pages("all.pdf"))) == [1, 2, 3, 4]
    with pikepdf.open("all.pdf") as pdf:
        assert b"findable" in pdf.pages[1].Contents.read_bytes()
        assert pdf.open_outline().root[0].destination[0] == pdf.pages[2].obj


def test_encryption_is_kept_and_a_password_is_reported(cli):
    with pikepdf.open(write("in.pdf", {"page": SQUARE})) as pdf:
        pdf.save("open.pdf", encryption=pikepdf.Encryption(owner="x", user=""))
        pdf.save("locked.pdf", encryption=pikepdf.Encryption(owner="x", user="y"))
    cli("morph", "dilate", "open.pdf", "-o", "out.pdf", ok=True)
    assert np.array_equal(bopkit.read_page("out.pdf"), bopkit.dilate(SQUARE))
    assert b"/Encrypt" in Path("out.pdf").read_bytes()
    cli("info", "locked.pdf").fails(3, "locked.pdf", "password")


@pytest.mark.parametrize("output", ["out.pdf", "out.tif"])
def test_each_page_is_examined_once(output, cli, monkeypatch):
    write("in.pdf", {"page": SQUARE}, {"extra": HIDDEN_TEXT}, {"page": SQUARE, "rotate": 90})
    parse, parsed = pikepdf.parse_content_stream, []
    monkeypatch.setattr(pikepdf, "parse_content_stream", lambda *a: parsed.append(a) or parse(*a))
    cli("morph", "dilate", "in.pdf", "-o", output, ok=True)
    assert len(parsed) == 3


def test_a_scan_within_forms_is_replaced_there(cli):
    with pikepdf.open(write("plain.pdf", {"page": SQUARE})) as pdf:
        for _ in range(2):
            form = pdf.pages[0].as_form_xobject()
            form.write(form.read_bytes())  # or it would follow the page's new contents
            pdf.pages[0].obj.Resources = Dictionary(XObject=Dictionary(Inner=form))
            pdf.pages[0].obj.Contents = pdf.make_stream(b"/Inner Do")
        pdf.save("in.pdf")
    cli("morph", "dilate", "in.pdf", "-o", "out.pdf", ok=True)
    assert np.array_equal(shown("out.pdf"), bopkit.dilate(SQUARE))


def test_pages_kept_by_an_interrupted_run_are_put_in_place_when_it_resumes(cli, monkeypatch):
    write("in.pdf", *({"page": SQUARE, **way} for way in WAYS))
    bopkit.process("in.pdf", "whole.pdf", bopkit.crop)

    def interrupt(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched:
        patched.setattr("bopkit.io.pdf.finishing.save", interrupt)
        with pytest.raises(KeyboardInterrupt):
            bopkit.process("in.pdf", "out.pdf", bopkit.crop, resume=True)
    monkeypatch.setattr(pikepdf, "parse_content_stream", None)
    bopkit.process("in.pdf", "out.pdf", bopkit.crop, resume=True).check()
    assert Path("out.pdf").read_bytes() == Path("whole.pdf").read_bytes()


@pytest.mark.parametrize("name", ["-", "/dev/stdin"])
def test_a_pdf_from_a_pipe_is_edited_in_place(name, cli):
    write("in.pdf", {"page": SQUARE, "extra": HIDDEN_TEXT})
    cli("morph", "dilate", "in.pdf", "-o", "file.pdf", ok=True)
    launch("morph", "dilate", name, "-o", "pipe.pdf", input=Path("in.pdf").read_bytes(), check=True)
    assert Path("pipe.pdf").read_bytes() == Path("file.pdf").read_bytes()
