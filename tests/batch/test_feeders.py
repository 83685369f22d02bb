"""The order of inputs, fronts and backs, and stacks that are cut into documents."""

from pathlib import Path

import numpy as np
import pikepdf
import pytest

import bopkit
from bopkit.batch.ordering import in_page_order
from scripts.synthetic.patterns import code
from scripts.synthetic.typesetting import prose, typeset
from support import number_of, numbered_page, save

pytestmark = pytest.mark.usefixtures("cli")
SHAPE, DPI = (1169, 827), (100, 100)
BLANK = np.zeros(SHAPE, bool)


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ("Title body", "Title body"),
        ("Z1 a1 b10 b2", "Z1 a1 b2 b10"),
        ("p1 p10 p2", "p1 p2 p10"),
        ("p3 p2 p10", "p3 p2 p10"),
        ("title p1 p10 p2 back", "title p1 p2 p10 back"),
        ("10L 10R 1L 1R 2L 2R", "1L 1R 2L 2R 10L 10R"),
        ("d1/p10 d1/p9 d10/p1 d2/p1", "d1/p9 d1/p10 d2/p1 d10/p1"),
        ("10-end 2-body", "10-end 2-body"),
    ],
)
def test_only_names_that_differ_in_their_numbers_are_reordered(given, expected):
    ordered = in_page_order([f"{name}.png" for name in given.split()])
    assert ordered == [f"{name}.png" for name in expected.split()]


def test_falling_numbers_that_stay_are_told(cli):
    names = [save(numbered_page(1), name) for name in ("10-end.png", "2-body.png")]
    assert "10-end.png stays before 2-body.png" in cli("convert", *names, "-o", "a.tif").err


def stack(pages, name):
    bopkit.convert(
        [save(p, f"{Path(name).stem}{n}.png", dpi=DPI) for n, p in enumerate(pages)], name
    )
    return name


def numbers_in(path):
    return [number_of(page) for page in bopkit.read_pages(path)]


@pytest.mark.parametrize("kind", ["pdf", "tif"])
def test_fronts_and_backs_are_collated(kind, cli):
    fronts = stack(map(numbered_page, (1, 3, 5)), f"fronts.{kind}")
    backs = stack(map(numbered_page, (6, 4, 2)), f"backs.{kind}")
    cli("convert", fronts, backs, "-o", f"two.{kind}", "--duplex", ok=True)
    bopkit.convert([fronts, backs], f"all.{kind}")
    cli("convert", f"all.{kind}", "-o", "each/", "--duplex", ok=True)
    assert numbers_in(f"two.{kind}") == numbers_in(f"each/all.{kind}") == [1, 2, 3, 4, 5, 6]


def test_a_stack_that_cannot_be_collated_is_refused(cli):
    odd = stack(map(numbered_page, range(3)), "odd.tif")
    cli("convert", odd, "-o", "out.tif", "--duplex").fails(3, "odd.tif", "3 page(s)")
    Path("torn.png").write_bytes(b"torn")
    cli("convert", odd, "torn.png", "-o", "out.tif", "--duplex").fails(3, "torn.png")
    assert not Path("out.tif").exists()


def letter(number):
    return typeset(prose(20, 7, number), size=18, shape=SHAPE)


def with_code(text, page=BLANK, kind="Code128", top=700):
    ink = code(kind, text, 2 if kind == "Code128" else 5)
    page = page.copy()
    page[top : top + len(ink), 150 : 150 + ink.shape[1]] |= ink
    return page


def documents(folder="out"):
    """The letters in each, with None for any other page."""
    known = {letter(number).tobytes(): number for number in range(5)}
    files = sorted(Path(folder).iterdir())
    return {f.name: [known.get(page.tobytes()) for page in bopkit.read_pages(f)] for f in files}


@pytest.mark.parametrize("source", ["in.pdf", "in.tif"])
def test_a_stack_is_cut_at_blank_sheets(source, cli):
    dusty = BLANK | (np.random.default_rng(0).random(SHAPE) < 1e-4)
    one_word = typeset(["Page 4"], size=18, shape=SHAPE)
    pages = [
        BLANK,
        letter(0),
        letter(1),
        dusty,
        BLANK,
        letter(2),
        one_word,
        BLANK,
        letter(3),
        BLANK,
    ]
    ran = cli(
        "convert", stack(pages, source), "-o", "out", "--separate", "blank", "--json", ok=True
    )
    assert documents() == {"in-0001.pdf": [0, 1], "in-0002.pdf": [2, None], "in-0003.pdf": [3]}
    left_out = [page for file in ran.json()["files"] for page in file["blank_pages"]]
    assert [page["page"] for page in left_out] == [1, 4, 5, 8, 10]
    assert {page["remarks"][0]["code"] for page in left_out} == {"separator"}
    with pikepdf.open("out/in-0003.pdf") as last:  # nothing of the other documents is in it
        streams = [each for each in last.objects if isinstance(each, pikepdf.Stream)]
        assert sum(each.get("/Subtype") == "/Image" for each in streams) == 1
    again = cli("clean", source, "-o", "out", "--separate", "blank", "--resume", "--json", ok=True)
    assert again.json()["skipped"] == 3


def test_a_blank_back_is_no_separator_but_a_blank_sheet_is():
    fronts, backs = [letter(0), letter(1), BLANK, letter(3)], [BLANK, letter(2), BLANK, letter(4)]
    bopkit.convert(stack(fronts + backs[::-1], "in.tif"), "out", duplex=True, separate="blank")
    assert documents() == {"in-0001.pdf": [0, None, 1, 2], "in-0002.pdf": [3, 4]}


def test_a_stack_is_cut_at_codes_and_no_sheet_that_says_more_is_lost(cli):
    caption = np.roll(typeset(["ASN1"], size=14, shape=SHAPE), (775, 170), (0, 1))
    note = typeset(["Paid in cash"], size=18, shape=SHAPE)
    pages = [
        *(letter(0), with_code("ASN1", caption), letter(1), with_code("pay 12.50", letter(2))),
        *(with_code("ASN2", note, "QRCode"), letter(3), with_code("ASN3", letter(4))),
    ]
    ran = cli("convert", stack(pages, "in.tif"), "-o", "any", "--separate", "barcode", ok=True)
    first = {"in-0001.pdf": [0], "in-0002-ASN1.pdf": [1, None]}
    assert documents("any") == first | {"in-0003-ASN2.pdf": [None, 3, None]}
    assert "in.tif, page 5: starts a document, and was kept" in ran.err
    bopkit.convert("in.tif", "asn", separate="barcode", code="ASN?")
    assert documents("asn") == first | {"in-0003-ASN2.pdf": [None, 3], "in-0004-ASN3.pdf": [None]}
    ran = cli("convert", "in.tif", "-o", "none", "--separate", "barcode", "--code", "ASN", ok=True)
    assert "no separator was found" in ran.err


@pytest.mark.parametrize(
    ("text", "name"),
    [
        ("../../up", "_.._up"),
        ("/etc/a\\b:c", "_etc_a_b_c"),
        ("a\x1b[2J\n\u202eb", "a_[2J__b"),
        ("Größe $(x) 日本", "Größe $(x) 日本"),
        ("я" * 120, "я" * 50),
    ],
    ids=range(5),
)
def test_a_codes_text_stays_text_in_a_name(text, name):
    pages = [with_code(text, kind="QRCode"), letter(0)]
    bopkit.convert(stack(pages, "in.tif"), "a/b/out", separate="barcode", format="tif")
    assert [path for path in Path("a").rglob("*") if path.is_file()] == [
        Path(f"a/b/out/in-0001-{name}.tif")
    ]


def test_an_input_that_cannot_be_read_fails_in_its_document(cli):
    Path("torn.png").write_bytes(b"torn")
    inputs = stack([letter(0), BLANK, letter(1)], "in.tif"), "torn.png"
    ran = cli("convert", *inputs, "-o", "out", "--separate", "blank", "--json")
    assert ran.code == 7
    assert [file["status"] for file in ran.json()["files"]] == ["written", "incomplete"]


@pytest.mark.parametrize(
    ("flags", "code", "words"),
    [
        ("-o out.pdf --separate blank", 2, "needs a folder"),
        ("-o - --separate blank", 2, "needs a folder"),
        ("-o out --separate blank --format png", 2, "PDF or TIFF"),
        ("-o out --separate blank --code A", 2, "--separate barcode"),
        ("-o out.pdf --duplex --recipe r.json", 2, "recipe"),
        ("-o out --separate blank", 4, "no page is left"),
    ],
)
def test_what_no_feeder_could_mean_is_refused(flags, code, words, cli):
    cli("clean", stack([BLANK, BLANK], "in.tif"), *flags.split()).fails(code, words)
