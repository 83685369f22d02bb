"""Marked PDFs, as poppler, mupdf and pdfium draw and read them."""

import io
import subprocess
import zlib
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Dictionary, Name
from PIL import Image
from scipy import ndimage

import bopkit
from pdfs import Maker, grey_scan, print_on, text_of, typing
from scripts.synthetic import leaks
from scripts.synthetic.typesetting import prose
from support import EIGHT, IMAGES, PASSWORD, pixels, program, shared

pytestmark = pytest.mark.usefixtures("quick_keys", "cli")
READERS = ("pdftotext", "mutool", "pdfium")


def roomy():
    """It has as much room for a mark as a file with a font in it."""
    maker = Maker()
    maker.pdf.Root.Ballast = maker.pdf.make_stream(np.random.default_rng(0).bytes(30_000))
    return maker


def mark(path="in.pdf", name="ann"):
    return bopkit.mark(path, name, "out.pdf", password=PASSWORD, force=True)


def drawn(path, dpi=150, page=1):
    command = [program("pdftoppm"), "-r", str(dpi), "-f", str(page), "-l", str(page), path]
    return Image.open(io.BytesIO(subprocess.check_output(command))).convert("RGB")


def traced(path="in.pdf", page=1):
    leak = leaks.screenshot(drawn("out.pdf", page=page))
    found = bopkit.trace(leak, path, ["ann", "bo"], password=PASSWORD)
    return found.names, found.pages


def pieces(path):
    """How many pieces of ink poppler draws, at a resolution where a hair shows."""
    return ndimage.label(np.asarray(drawn(path, 900).convert("L")) < 128, EIGHT)[1]


def lines(operator):
    return b" ".join(operator % line.encode() for line in prose(14, 9))


def in_a_form(maker):
    return maker.draw(maker.form(typing()), b"0.9 0 0 0.9 10 10 cm")


def in_pieces(maker):
    letters = (b"".join(b"(%c)Tj " % c for c in line.encode()) for line in prose(14, 9))
    return b"BT /F 11 Tf 18 TL 45 320 Td %b ET" % b"T* ".join(letters)


TEXTS = {
    "plain": lambda maker: typing(),
    "in a form": in_a_form,
    "glyph by glyph": in_pieces,
    "kerned": lambda _: (
        b"BT/F 11 Tf 18 TL 45 320 Td %b ET" % lines(b"T*[(A)80.5(\\(\\\\)-300(%b)]TJ")
    ),
    "spaced": lambda _: b"BT/F 9 Tf 18 TL 90 Tz 45 320 Td %b ET" % lines(b'2 0.2(%b)"'),
    "scaled": lambda _: b"BT/F 1 Tf 1.6 TL 11 0 0 11 45 320 Tm %b ET" % lines(b"(%b)'"),
    "upwards": lambda _: b"BT/F 10 Tf 18 TL 0 1 -1 0 45 20 Tm %b ET" % lines(b"(%b)'"),
    "outlined": lambda _: b"0.2 w 2 Tr" + typing(),
}


@pytest.mark.parametrize("name", TEXTS)
def test_typed_text_is_traced_and_reads_as_it_did(name):
    maker = roomy()
    maker.page(TEXTS[name](maker), Rotate=90 * (name == "scaled")).save()
    assert mark().kinds == ("text",)
    assert traced() == (("ann",), (1,))
    for reader in READERS:
        assert text_of("out.pdf", reader).split() == text_of("in.pdf", reader).split()
    before, after = (np.asarray(drawn(path, 300).convert("L")) for path in ("in.pdf", "out.pdf"))
    assert not ((after < 100) & (ndimage.minimum_filter(before, 5) > 200)).any()


def test_glyphs_neither_come_to_touch_nor_part_nor_meet_a_rule():
    maker = roomy()
    # Blocks that leave gaps of 0.015, 0.03 and 0.15 em, and one that reaches into the next.
    widths = {"/a": 585, "/b": 570, "/c": 450, "/d": 640}
    blocks = {name: b"600 0 0 0 640 600 d1 0 0 %d 600 re f" % n for name, n in widths.items()}
    maker.resources.Font.F = Dictionary(
        Type=Name.Font,
        Subtype=Name.Type3,
        FontBBox=[0, 0, 640, 600],
        FontMatrix=[0.001, 0, 0, 0.001, 0, 0],
        CharProcs={name: maker.pdf.make_stream(block) for name, block in blocks.items()},
        Encoding=Dictionary(Differences=[ord("a"), *map(Name, widths)]),
        FirstChar=ord("a"),
        LastChar=ord("d"),
        Widths=[600] * 4,
    )
    rows = np.random.default_rng(0).integers(ord("a"), ord("e"), (24, 30), np.uint8)
    text = b"BT/F 11 Tf 12 TL 45 330 Td%b ET" % b"".join(b"(%b)'" % bytes(row) for row in rows)
    maker.page(b"44.5 20 0.3 320 re f " + text).save()
    assert mark().carriers[0] > 200
    assert pieces("out.pdf") == pieces("in.pdf")


@pytest.mark.parametrize("gap", [-170, 60, 90, 120, 170, 210])
def test_no_space_comes_or_goes_where_a_viewer_is_in_doubt(gap):
    line = b"T*[%b]TJ " % (b"(one)%d(Word)-400" % -gap * 6)
    roomy().page(b"BT/F 8 Tf 14 TL 30 340 Td %b ET" % (line * 20)).save()
    assert mark().carriers[0] > 200
    for reader in READERS:
        assert text_of("out.pdf", reader).split() == text_of("in.pdf", reader).split()


def test_links_fonts_and_properties_stay_and_nothing_names_the_reader():
    maker = roomy()
    action = Dictionary(S=Name.URI, URI="https://example.org/")
    maker.page(typing(), Annots=[maker.annotation("/Link", (45, 290, 200, 310), A=action)])
    maker.pdf.docinfo.Title = "Report"
    maker.pdf.save("in.pdf", encryption=pikepdf.Encryption(owner="owner"))
    mark(name="Wilhelmina")
    with pikepdf.open("out.pdf") as pdf:
        (page,) = pdf.pages
        assert (action, maker.font) == (page.Annots[0].A, page.Resources.Font.F)
        assert (dict(pdf.docinfo), pdf.is_encrypted) == ({"/Title": "Report"}, True)
        pdf.save(plain := io.BytesIO(), qdf=True)
    assert b"ilhelm" not in plain.getvalue()


def test_a_file_of_nothing_but_text_grows_by_a_tenth_at_most_and_sparse_pages_lose_least():
    maker = Maker()
    maker.page(typing(3))
    for seed in range(4):
        rows = (b"(%b)'" % line.encode() for line in prose(36, 17, seed))
        maker.page(b"BT/F 8 Tf 9 TL 20 345 Td %b ET" % b"".join(rows))
    maker.save()
    carriers = mark().carriers
    assert Path("out.pdf").stat().st_size <= 1.1 * Path("in.pdf").stat().st_size
    assert min(carriers) > max(carriers) / 3
    assert traced(page=3) == (("ann",), (3,))


def test_a_form_on_several_pages_and_text_that_clips_or_is_hidden_stay(caplog):
    maker = roomy()
    heading = maker.draw(maker.form(typing()), b"1 0 0 1 0 0 cm")
    maker.page(heading).page(heading).page(b"7 Tr%b 0 0 432 360 re f" % typing())
    maker.page(b"3 Tr" + typing()).page(b"BT (faulty ET").save()
    assert mark().carriers == (0,) * 5
    assert "pages 1-5: too few glyphs" in caplog.text
    assert all(drawn("out.pdf", page=n) == drawn("in.pdf", page=n) for n in range(1, 6))


def wrapped(maker):
    image = maker.image(grey_scan(), jpeg=True)
    image.write(zlib.compress(image.read_raw_bytes()), filter=[Name.FlateDecode, Name.DCTDecode])
    return maker.draw(image)


def masked(maker):
    ground = np.full((75, 90, 3), (20, 20, 120), np.uint8)
    return maker.draw(ground, Mask=maker.image(print_on(), ImageMask=True))


SCANS = {
    "bi-level": lambda maker: maker.draw(print_on()),
    "inverted": lambda maker: maker.draw(~print_on(), Decode=[1, 0]),
    "stencil": lambda maker: maker.draw(print_on(), ImageMask=True),
    "sideways": lambda maker: maker.draw(np.rot90(print_on()), b"0 -360 432 0 0 360 cm"),
    "grey": lambda maker: maker.draw(grey_scan()),
    "deep": lambda maker: maker.draw(grey_scan().astype(np.uint16) * 257),
    "wrapped JPEG": wrapped,
    "masked": masked,
    "photograph": lambda maker: maker.draw(pixels(IMAGES / "cat.png"), jpeg=True),
}


@pytest.mark.parametrize("name", SCANS)
def test_a_scan_is_marked_in_its_image_and_keeps_its_hidden_text(name):
    maker = roomy()
    maker.page(SCANS[name](maker) + b"3 Tr" + typing()).save()
    assert mark().kinds == ("photograph" if name == "photograph" else "page",)
    assert traced() == (("ann",), (1,))
    assert text_of("out.pdf") == text_of("in.pdf")
    before, after = (np.mean(drawn(path)) for path in ("in.pdf", "out.pdf"))
    assert after == pytest.approx(before, abs=0.5)


@pytest.mark.usefixtures("memoised_steps")
def test_what_clean_wrote_is_marked_and_stays_pdfa(cli):
    cli("clean", IMAGES / "sheet-photo.jpg", "-o", "in.pdf", "--pdfa", ok=True)
    assert mark().kinds == ("page",)
    assert traced() == (("ann",), (1,))
    assert (
        subprocess.check_output([program("verapdf"), "--format", "text", "out.pdf"])[:4] == b"PASS"
    )


def test_a_signature_and_a_claim_that_cannot_stay_are_reported(caplog):
    maker = roomy()
    signature = maker.annotation("/Widget", (0, 0, 0, 0), V=Dictionary(ByteRange=[0, 1, 2, 3]))
    maker.pdf.Root.AcroForm = Dictionary(Fields=[signature])
    maker.pdf.docinfo["/GTS_PDFXVersion"] = "PDF/X-1:2001"
    maker.page(typing(), Annots=[signature]).save()
    mark()
    assert "signature is no longer valid" in caplog.text
    assert "claim to be PDF/X was dropped" in caplog.text


@pytest.mark.parametrize("name", ["00411.pdf", "12675.pdf"])
def test_a_real_invoice_keeps_its_words_and_survives_a_photocopy(name):
    invoice = shared("real", "invoices", name)
    mark(invoice)
    for reader in READERS:
        assert text_of("out.pdf", reader).split() == text_of(invoice, reader).split()
    assert pieces("out.pdf") == pieces(invoice)
    leak = leaks.photocopy(drawn("out.pdf", 300))
    assert bopkit.trace(leak, invoice, ["ann", "bo"], password=PASSWORD).names == ("ann",)
