"""PDF/A by veraPDF's judgement, what a file says of itself, and a limit to its size."""

import io
import re
import subprocess
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name
from PIL import Image, ImageCms

import bopkit
from pdfs import Maker, grey_scan, print_on, shown, text_of, typing
from scripts.synthetic.scanning import scanned
from scripts.synthetic.typesetting import prose, typeset
from support import IMAGES, photo, pixels, program, save, shared

pytestmark = pytest.mark.usefixtures("cli")
PLAIN = "--no-deskew", "--no-denoise"
HIDDEN = b" BT 3 Tr /F 9 Tf 120 90 Td (read by a scanner) Tj ET"


def verdicts(*files, flavour="2b"):
    command = [program("verapdf"), "--flavour", flavour, "--format", "text", *files]
    listing = subprocess.run(command, capture_output=True, text=True).stdout
    found = re.findall(r"^(PASS|FAIL) (.*) \w+$", listing, re.MULTILINE)
    return {Path(name).name: verdict for verdict, name in found}


def properties(path):
    with pikepdf.open(path) as pdf:
        return {re.sub(r"\{.*/ns/id/\}|\{.*\}", "", k): v for k, v in pdf.open_metadata().items()}


def scan_that_claims(name="in.pdf", **claims):
    """It is a PDF/A-1b, whatever else it is made to say."""
    from pikepdf import pdfa

    maker = Maker()
    del maker.resources["/Font"], maker.resources["/ExtGState"], maker.resources["/Properties"]
    maker.page(maker.draw(grey_scan(2), jpeg=True, Type=Name.XObject))
    pdfa.prepare(maker.pdf, "1b")
    with maker.pdf.open_metadata(set_pikepdf_as_editor=False, update_docinfo=False) as xmp:
        xmp.update({key.replace("_", ":"): value for key, value in claims.items()})
    maker.pdf.save(name, **pdfa.resolve_save_kwargs("1b"))
    return name


def test_every_kind_of_page_conforms(cli):
    colour, profile = photo(), ImageCms.ImageCmsProfile(ImageCms.createProfile("sRGB")).tobytes()
    Path("in").mkdir()
    save(print_on(), "in/ink.png")
    Image.fromarray(grey_scan()).save("in/grey.jpg")
    Image.fromarray(colour).save("in/profile.jpg", icc_profile=profile, progressive=True)
    Image.fromarray(colour).convert("CMYK").save("in/cmyk.jpg")
    Image.fromarray(colour).quantize(9).save("in/palette.gif")
    Image.fromarray(np.dstack([colour, colour[..., 0]])).save("in/alpha.png")
    Image.fromarray(colour[..., 0].astype(np.uint16) * 255).save("in/deep.png")
    Image.fromarray(np.tile(colour, (1, 3, 1))).save("in/poster.png", dpi=(2, 2))
    maker = Maker()
    maker.page(maker.draw(grey_scan(1), jpeg=True) + HIDDEN)
    maker.page(maker.draw(np.dstack([colour, colour[..., 0]])), Rotate=90).save("in/scans.pdf")
    scan_that_claims("in/older.pdf")

    ran = cli("convert", "in", "-o", "joined.pdf", "--pdfa", "--title", "Größe <&> 日本", ok=True)
    assert ran.err.count("CMYK became RGB") == 2
    cli("convert", "in", "-o", "each/", "--format", "pdf", "--pdfa", ok=True)
    pages = "in/older.pdf", "in/ink.png", IMAGES / "colour-page.jpg", "in/scans.pdf"
    cli("clean", *pages, "-o", "read.pdf", "--pdfa", "--ocr", "eng", *PLAIN, ok=True)
    cli("convert", "in/grey.jpg", "-o", "small.pdf", "--pdfa", "--max-size", "40kB", ok=True)
    cli("convert", "in/grey.jpg", "-o", "plain.pdf", ok=True)

    written = ["joined.pdf", "read.pdf", "small.pdf", *Path("each").iterdir()]
    expected = {Path(name).name: "PASS" for name in written}
    assert verdicts("plain.pdf", *written) == expected | {"plain.pdf": "FAIL"}
    assert all(words in text_of("read.pdf") for words in ("read by a scanner", "wizards"))
    assert np.array_equal(shown("each/grey.pdf"), shown("plain.pdf"))


def test_real_scans_conform_or_are_named(cli):
    written = []
    for path in sorted(shared("pdf").glob("*.pdf")):
        ran = cli("convert", path, "-o", path.name, "--pdfa")
        assert ran.code == 0 or (ran.code == 4 and f"{path}" in ran.err.splitlines()[-1])
        assert Path(path.name).exists() == (ran.code == 0)
        written += [path.name] * (ran.code == 0)
    assert len(written) >= 14
    assert verdicts(*written) == dict.fromkeys(written, "PASS")


def typed(maker):
    maker.page(maker.draw(print_on())).page(typing())


def attaching(maker):
    maker.page(maker.draw(print_on())).pdf.attachments["notes.txt"] = b"some notes"


def with_a_hidden_note(maker):
    note = maker.annotation("/Text", (9, 9, 30, 30), F=2, Contents="call them")
    maker.page(maker.draw(print_on()), Annots=[note])


@pytest.mark.parametrize(
    ("make", "words"),
    [
        (typed, "bad.pdf, page 2: prevents PDF/A: it has text in a font that is not embedded"),
        (attaching, "bad.pdf: prevents PDF/A"),
        (with_a_hidden_note, "bad.pdf: prevents PDF/A: it has a hidden annotation (Text)"),
    ],
)
def test_the_input_that_prevents_it_is_named(make, words, cli):
    make(maker := Maker())
    good = save(print_on(), "good.png")
    ran = cli("convert", good, maker.save("bad.pdf"), good, "-o", "out.pdf", "--pdfa")
    assert (ran.code, Path("out.pdf").exists()) == (4, False)
    assert words in ran.err.splitlines()[-1]


def test_an_encrypted_file_and_a_sliver_prevent_it(cli):
    maker = Maker()
    maker.page(maker.draw(print_on())).pdf.save("locked.pdf", encryption=pikepdf.Encryption("o"))
    cli("convert", "locked.pdf", "-o", "out.pdf", "--pdfa").fails(4, "locked.pdf", "encrypted")
    Image.fromarray(np.random.default_rng(0).integers(0, 256, (3000, 1), np.uint8)).save("thin.png")
    inputs = save(print_on(), "good.png"), "thin.png"
    cli("convert", *inputs, "-o", "out.pdf", "--pdfa").fails(4, "thin.png: prevents PDF/A")


@pytest.mark.parametrize("flags", [(), ("--pdfa",)])
@pytest.mark.parametrize("source", ["in.png", "in.pdf"])
def test_descriptions_are_stored_and_the_bytes_repeat(source, flags, cli):
    save(print_on(), "in.png")
    scan_that_claims(dc_title="An old title")
    described = "--title", "Größe (1) <&> 日本", "--author", "R&D, Accounts", "--ocr", "eng"
    for name in ("first.pdf", "second.pdf"):
        cli("clean", source, "-o", name, *described, *flags, *PLAIN, ok=True)
    assert Path("first.pdf").read_bytes() == Path("second.pdf").read_bytes()
    listing = subprocess.check_output([program("pdfinfo"), "first.pdf"], text=True)
    assert re.findall("(?:Title|Author): +(.*)", listing) == [described[1], described[3]]
    assert b"An old title" not in Path("first.pdf").read_bytes()
    with pikepdf.open("first.pdf") as pdf:
        assert pdf.Root.Lang == "en"


def test_a_title_alone_changes_no_page_and_an_empty_one_removes_it():
    bopkit.convert(scan_that_claims(dc_title="Old"), "new.pdf", title="New")
    bopkit.convert("new.pdf", "none.pdf", title="")
    assert [properties(name).get("title") for name in ("new.pdf", "none.pdf")] == ["New", None]
    assert np.array_equal(shown("none.pdf"), shown("in.pdf"))
    assert set(verdicts("new.pdf", "none.pdf", flavour="1b").values()) == {"PASS"}


@pytest.mark.parametrize(
    ("flags", "words"),
    [
        (["-o", "out.tif", "--pdfa"], "are for a PDF"),
        (["-o", "out/", "--title", "x"], "--format pdf"),
        (["-o", "out.pdf", "--title", "a\x1b[2Jb"], r"'\x1b'"),
        (["-o", "out.pdf", "--author", "\udcff"], "one line of text"),
        *((["-o", "out.pdf", "--max-size", s], "is no size") for s in ("0", "MB", "2TB", "1e9")),
    ],
)
def test_what_no_archive_could_mean_is_refused(flags, words, cli):
    cli("convert", save(print_on(), "in.png"), *flags).fails(2, words)


def test_a_claim_stays_only_while_it_is_true(cli):
    Maker().page(typing()).save("typed.pdf")
    ran = cli("convert", scan_that_claims(), "typed.pdf", "-o", "joined.pdf", ok=True)
    assert "in.pdf: its claim to be PDF/A-1b was dropped" in ran.err
    assert "part" not in properties("joined.pdf")
    assert "claim" not in cli("clean", "in.pdf", "-o", "cleaned.pdf", ok=True).err
    ran = cli("clean", scan_that_claims("a.pdf", pdfaid_conformance="A"), "-o", "b.pdf", ok=True)
    assert "PDF/A-1a was lowered to 1b" in ran.err
    assert set(verdicts("cleaned.pdf", "b.pdf", flavour="1b").values()) == {"PASS"}


def tagged(text=b""):
    """A figure, and a paragraph if there is text."""
    maker = Maker()
    figure = b"/Figure<</MCID 0>>BDC %b EMC" % maker.draw(grey_scan(2))
    maker.page(figure + (text and b"/P<</MCID 1>>BDC %b EMC" % text), StructParents=0)
    pdf, page = maker.pdf, maker.pdf.pages[0].obj
    root = pdf.Root.StructTreeRoot = pdf.make_indirect(Dictionary(Type=Name.StructTreeRoot))
    kinds = [Name.Figure, Name.P][: 1 + bool(text)]
    tags = [pdf.make_indirect(Dictionary(S=s, P=root, Pg=page, K=n)) for n, s in enumerate(kinds)]
    root.K, root.ParentTree = Array(tags), Dictionary(Nums=[0, Array(tags)])
    pdf.Root.MarkInfo = Dictionary(Marked=True)
    with pdf.open_metadata() as xmp:
        xmp["{http://www.aiim.org/pdfua/ns/id/}part"] = "1"
    return maker.save()


def what_tags_hold(path):
    """For each tag, the kinds of instruction that paint in its section."""
    with pikepdf.open(path) as pdf:
        held, number = {}, None
        for operands, operator in pikepdf.parse_content_stream(pdf.pages[0]):
            if str(operator) in ("BDC", "BMC", "EMC"):
                number = operands[1].MCID if str(operator) == "BDC" else None
                assert number is None or number not in held
            elif number is not None and str(operator) in ("Do", "Tj"):
                held.setdefault(number, set()).add(str(operator))
        return {str(tag.S): held.get(tag.K) for tag in pdf.Root.StructTreeRoot.K}


@pytest.mark.parametrize(
    ("text", "flags", "expected"),
    [
        (b"", [], {"/Figure": {"Do"}}),
        (HIDDEN, [], {"/Figure": {"Do"}, "/P": {"Tj"}}),
        (HIDDEN, ["--ocr", "eng", "--redo-ocr"], {"/Figure": {"Do", "Tj"}}),
    ],
    ids=["a figure", "and hidden text", "which is replaced"],
)
def test_no_tag_points_at_nothing(text, flags, expected, cli):
    ran = cli("clean", tagged(text), "-o", "out.pdf", "--no-denoise", *flags, ok=True)
    assert what_tags_hold("out.pdf") == expected
    assert "its claim to be PDF/UA was dropped" in ran.err
    assert "part" not in properties("out.pdf")


def test_pages_that_join_a_tagged_file_name_none_of_its_tags(cli):
    assert "claim to be tagged" in cli("convert", tagged(), "in.pdf", "-o", "out.pdf", ok=True).err
    with pikepdf.open("out.pdf") as pdf:
        assert [page.get("/StructParents") for page in pdf.pages] == [0, None]
        assert "/Marked" not in pdf.Root.MarkInfo


def noisy_scan(size, name, footnote=None):
    ink = typeset(prose(8, 5), size=size, shape=(700, 1300))
    if footnote:
        ink[600:] |= typeset(["Total due 1,284.50"], size=footnote, shape=(100, 1300))
    scan = scanned(np.where(ink, 40, 230), blur=0, noise=3)
    Image.fromarray(scan).save(name, dpi=(150, 150))
    return name


def least_size(cli, source):
    ran = cli("convert", source, "-o", "none.pdf", "--max-size", "1kB")
    ran.fails(5, "none.pdf", "legible")
    assert not Path("none.pdf").exists()
    return int(re.search(r"needs ([\d,]+)", ran.err)[1].replace(",", ""))


def test_a_file_is_made_to_fit_and_no_smaller_than_need_be(cli):
    inputs = noisy_scan(48, "a.png"), save(print_on(), "ink.png"), IMAGES / "colour-page.jpg"
    bopkit.convert(inputs, "whole.pdf")
    size = Path("whole.pdf").stat().st_size
    bopkit.convert(inputs, "same.pdf", max_size=size)
    assert Path("same.pdf").read_bytes() == Path("whole.pdf").read_bytes()
    ran = cli("convert", *inputs, "-o", "less.pdf", "--max-size", f"{size // 3000} kB", ok=True)
    assert "less.pdf: to fit in" in ran.err
    assert size / 5 < Path("less.pdf").stat().st_size <= size / 3
    assert np.array_equal(shown("less.pdf", 2), shown("whole.pdf", 2))
    assert np.abs(shown("less.pdf").astype(int) - shown("whole.pdf")).mean() < 4


def test_the_smallest_print_sets_the_limit_and_can_still_be_read(cli):
    least = least_size(cli, noisy_scan(48, "both.png", footnote=16))
    assert least_size(cli, noisy_scan(48, "large.png")) < 0.8 * least
    cli("convert", "both.png", "-o", "out.pdf", "--max-size", least, ok=True)
    assert Path("out.pdf").stat().st_size <= least
    assert "1,284.50" in [word.text for word in bopkit.read_words(shown("out.pdf"))]


@pytest.mark.parametrize("kind", ["deep", "cmyk", "inverted", "translucent"])
def test_an_image_of_another_program_keeps_its_look(kind):
    colour, maker = np.kron(photo(), np.ones((4, 4, 1), np.uint8)), Maker()
    colour = colour ^ np.random.default_rng(0).integers(0, 4, colour.shape, np.uint8)
    samples, entries = {
        "deep": (colour.astype(np.uint16) * 257, {}),
        "cmyk": (np.dstack([colour, colour[..., 0] // 4]), {}),
        "inverted": (colour, {"Decode": [1, 0] * 3}),
        "translucent": (colour, {"SMask": maker.image(np.uint8(np.indices((9, 9))[0] * 30))}),
    }[kind]
    bopkit.convert(maker.page(maker.draw(samples, **entries)).save(), "out.pdf", max_size="60kB")
    assert Path("out.pdf").stat().st_size <= 60_000 < Path("in.pdf").stat().st_size
    assert np.abs(shown("out.pdf").astype(int) - shown("in.pdf")).mean() < 3


def stored_image(path):
    with pikepdf.open(path) as pdf:
        (image,) = pdf.pages[0].resources.XObject.values()
        return image.Filter, image.read_raw_bytes()


@pytest.mark.parametrize("mode", ["L", "RGB", "CMYK"])
@pytest.mark.parametrize("ending", [b"\xff\xd9", b""])
def test_a_jpeg_brings_only_its_picture(mode, ending):
    exif = Image.Exif()
    exif.get_ifd(0x8825)[27] = b"secret place"
    described = {"exif": exif, "comment": b"secret note", "xmp": b"<x>secret</x>"}
    Image.fromarray(photo()).convert(mode).save(jpeg := io.BytesIO(), "JPEG", **described)
    video = b"\0\0\0\x18ftypmp42 secret video" if ending else bytes(40)
    Path("in.jpg").write_bytes(jpeg.getvalue()[:-2] + ending + video)
    bopkit.convert("in.jpg", "out.pdf")
    coding, data = stored_image("out.pdf")
    assert (coding, jpeg.getvalue().count(b"secret")) == (Name.DCTDecode, 3)
    assert b"secret" not in Path("out.pdf").read_bytes()
    assert np.array_equal(pixels(io.BytesIO(data)), pixels(jpeg))


@pytest.mark.parametrize("side", [60, 900])
def test_an_arithmetic_jpeg_is_read_and_not_copied(side):
    noise = np.random.default_rng(0).integers(0, 256, (side, side, 3), np.uint8)
    Image.fromarray(noise).save("plain.jpg")
    recoding = [program("jpegtran"), "-arithmetic", "-outfile", "in.jpg", "plain.jpg"]
    subprocess.run(recoding, check=True)
    bopkit.convert("in.jpg", "out.pdf")
    bopkit.convert("out.pdf", "out.png")
    assert stored_image("out.pdf")[0] == Name.FlateDecode
    assert np.array_equal(pixels("out.png"), pixels("plain.jpg"))
