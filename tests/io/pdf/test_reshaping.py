"""Pages are turned, resized, cut out, split and left out in their own PDF."""

from contextlib import closing
from dataclasses import replace
from functools import partial
from pathlib import Path

import numpy as np
import pikepdf
import pypdfium2
import pytest
from pikepdf import Array, Dictionary, Name, OutlineItem
from PIL import Image

from bopkit.errors import OutputError
from bopkit.io.affine import Affine
from bopkit.scan.ocr.words import Word
from pdfs import (
    SCALE,
    SPOT,
    Maker,
    grey_scan,
    middle_of_square,
    middle_of_word,
    print_on,
    rewrite,
    shown,
    text_of,
    unchanged,
    unmatched_ink,
    words_of,
)
from scripts.synthetic.typesetting import SENTENCE
from support import save
from viewing import codings

pytestmark = pytest.mark.usefixtures("cli")
WORD = b" BT 3 Tr /F 8 Tf %d %d Td (spot) Tj ET " % (SPOT[0] - 7, SPOT[1] - 2)
AROUND_SPOT = (SPOT[0] - 8, SPOT[1] - 8, SPOT[0] + 8, SPOT[1] + 8)
FOOTER = b"BT /F 9 Tf 150 5 Td (Scanned with an app) Tj ET"


def as_ink(picture):
    return picture.with_page(picture.grey() < 128)


def turned(picture, degrees=90, treat=as_ink):
    picture, movement = treat(picture), Affine()
    for _ in range(degrees // 90):
        movement = movement.then(Affine(0, 1, -1, 0, len(picture.pixels), 0))
        picture = replace(picture, pixels=np.rot90(picture.pixels, -1), retoned=True)
    return [(picture, {"movement": movement})]


def cut(picture, left, top, right, bottom):
    result = picture.with_page(as_ink(picture).pixels[top:bottom, left:right])
    return [(result, {"movement": Affine.shift(-left, -top), "reframed": True})]


def halves(picture):
    height, width = picture.pixels.shape[:2]
    return cut(picture, 0, 0, width // 2, height) + cut(picture, width // 2, 0, width, height)


def resized(picture, dpi=300, treat=as_ink):
    metadata = replace(picture.metadata, dpi=(dpi, dpi))
    return unchanged(replace(treat(picture), metadata=metadata), resized=True)


def blank(picture):
    return []


def as_it_is(picture):
    return picture


def sizes(path="out.pdf"):
    with pikepdf.open(path) as pdf:
        boxes = (pikepdf.Rectangle(page.cropbox) for page in pdf.pages)
        return [(round(box.width, 2), round(box.height, 2)) for box in boxes]


def labelled(pdf, count):
    """Pages of different scans, with a bookmark each, and the labels i, ii, 7, 8 and so on."""
    for index in range(count):
        pdf.page(pdf.draw(np.roll(print_on(), index, axis=0)))
    ranges = [0, Dictionary(S=Name.r), 2, Dictionary(S=Name.D, St=7)]
    pdf.pdf.Root.PageLabels = Dictionary(Nums=ranges)
    with pdf.pdf.open_outline() as outline:
        outline.root.extend(OutlineItem(str(index), index) for index in range(count))
    return pdf


def bookmarked(pdf):
    with pdf.open_outline() as outline:
        return [pdf.pages.index(pikepdf.Page(item.destination[0])) for item in outline.root]


@pytest.mark.parametrize("rotation", [0, 270])
@pytest.mark.parametrize("degrees", [90, 180, 270])
def test_a_page_turns_with_its_text_and_annotations(degrees, rotation):
    pdf = Maker()
    box = pdf.annotation("/Square", (20, 20, 90, 26), IC=[0, 0, 0], C=[0, 0, 0])
    pdf.page(pdf.draw(grey_scan()) + WORD, Rotate=rotation, Annots=[box])
    rewrite(pdf.save(), partial(turned, degrees=degrees))
    assert unmatched_ink(np.rot90(shown("in.pdf"), -degrees // 90), shown("out.pdf")) < 20
    square = middle_of_square(shown("out.pdf"))
    assert middle_of_word("out.pdf", "spot") == pytest.approx(square, abs=3)


def test_a_jpeg_that_is_only_turned_is_not_coded_again():
    pdf = Maker()
    pdf.page(pdf.draw(grey_scan(), jpeg=True)).save()
    Image.fromarray(grey_scan()).save("in.jpg", quality=90, dpi=(150, 150))
    rewrite("in.pdf in.jpg", *[partial(turned, treat=as_it_is)] * 2)
    with pikepdf.open("out.pdf") as result:
        streams = [each for page in result.pages for each in page.get_images().values()]
        assert [each.read_raw_bytes()[20:] for each in streams] == [
            Path("in.jpg").read_bytes()[20:]
        ] * 2
    for page in (1, 2):
        assert unmatched_ink(np.rot90(grey_scan(), -1), shown("out.pdf", page)) < 20


def test_pages_that_share_an_image_are_turned_each_its_own_way_and_share_the_result():
    pdf = Maker()
    scan = pdf.draw(grey_scan())
    for rotation in (0, 90, 180, 270):
        pdf.page(scan, Rotate=rotation)
    rewrite(pdf.save(), *(partial(turned, degrees=each) for each in (0, 270, 180, 90)))
    assert codings("out.pdf") == ["/JBIG2Decode"]
    assert all(unmatched_ink(grey_scan(), shown("out.pdf", page)) < 20 for page in (1, 2, 3, 4))


@pytest.mark.parametrize(
    "treatment",
    [turned, partial(turned, degrees=180), resized, lambda picture: cut(picture, 20, 20, 880, 716)],
    ids=["turned", "upside down", "resized", "cut out"],
)
def test_a_footer_and_its_link_stay_level_at_the_foot(treatment):
    pdf, scan = Maker(), print_on().copy()
    scan[:70] = scan[670:] = scan[:, :70] = scan[:, 830:] = False
    link = pdf.annotation("/Link", (150, 3, 240, 13), Border=[0, 0, 0])
    rewrite(pdf.page(pdf.draw(scan) + FOOTER, Annots=[link]).save(), treatment)
    height, width = np.divide(shown("out.pdf").shape, SCALE)
    (_, first), *_, (_, last) = words_of("out.pdf")
    assert first[0] < width / 2 < last[2]
    assert first[3] == pytest.approx(last[3]) == pytest.approx(height - 3, abs=3)
    with closing(pypdfium2.PdfDocument("out.pdf")) as viewed, pikepdf.open("out.pdf") as result:
        rectangle = map(float, result.pages[0].Annots[0].Rect)
        assert "with" in viewed[0].get_textpage().get_text_bounded(*rectangle)


def test_a_footer_that_lies_as_the_ink_does_turns_with_it():
    pdf = Maker()
    rewrite(pdf.page(pdf.draw(print_on()) + FOOTER, Rotate=270).save(), turned)
    assert middle_of_word("out.pdf", "app") == pytest.approx([736, 470], abs=6)


@pytest.mark.parametrize("treat", [as_ink, as_it_is])
@pytest.mark.parametrize(
    "entries", [{}, {"Rotate": 90, "UserUnit": 2, "CropBox": [0, 0, 432, 360]}]
)
def test_a_resized_page_takes_its_text_along(entries, treat):
    pdf = Maker()
    pdf.page(pdf.draw(grey_scan(), jpeg=True) + WORD, **entries)
    rewrite(pdf.save(), partial(resized, dpi=100, treat=treat))
    assert sizes() == [(648, 540)]
    assert codings("out.pdf") == ["/JBIG2Decode" if treat is as_ink else "/DCTDecode"]
    square = middle_of_square(shown("out.pdf"))
    assert middle_of_word("out.pdf", "spot") == pytest.approx(square, abs=4)
    with pikepdf.open("out.pdf") as result:
        assert "/UserUnit" not in result.pages[0]


def test_a_warped_sheet_is_the_whole_page():
    def warped(picture):
        sheet = replace(
            picture.with_page(print_on()), metadata=replace(picture.metadata, dpi=(150, 150))
        )
        return [(sheet, {"movement": None, "reframed": True, "resized": True})]

    pdf = Maker()
    rewrite(pdf.page(pdf.draw(grey_scan(4)[:300, :200]), Rotate=90).save(), warped)
    assert shown("out.pdf").shape == print_on().shape
    assert unmatched_ink(grey_scan(), shown("out.pdf")) < 20


@pytest.mark.parametrize("keeps_size", [False, True])
def test_typing_beside_a_sheet_is_not_cut_off(keeps_size):
    def sheet(picture):
        ((result, fields),) = cut(picture, 0, 0, 900, 500)
        return [(result, fields | {"resized": keeps_size})]

    pdf = Maker()
    rewrite(pdf.page(pdf.draw(grey_scan()) + b"BT /F 9 Tf 99 60 Td (Paid) Tj ET").save(), sheet)
    assert [text for text, _ in words_of("out.pdf")] == ["Paid"]
    assert (sizes() == [(432, 240)]) == keeps_size


LINE = " ".join(SENTENCE.split()[:12]).encode()
LINES = {
    "one string": lambda pdf: b"BT /F 13 Tf 20 200 Td (%b) Tj ET" % LINE,
    "spaced": lambda pdf: b"BT /F 9 Tf 120 Tz 20 TL 20 220 Td 3 .5 (%b) \" (z) ' ET" % LINE,
    "kerned": lambda pdf: (
        b"BT /F 1 Tf 12 0 0 12 20 200 Tm [(%b)] TJ ET" % LINE.replace(b" ", b") -500 (")
    ),
    "in a row": lambda pdf: b"BT /F 13 Tf 20 200 Td (%b) Tj ET" % LINE.replace(b" ", b" ) Tj ("),
    "in a form": lambda pdf: pdf.draw(pdf.form(LINES["one string"](pdf)), b"1 0 0 1 9 9 cm"),
}


def assert_divided():
    """Each word is on the half that has its middle, once, and where it was."""
    before = dict(words_of("in.pdf"))
    assert sorted(text_of("out.pdf").split()) == sorted(before)
    for half in (0, 1):
        own = {text: box for text, box in before.items() if (box[0] + box[2]) // 432 == half}
        found = dict(words_of("out.pdf", half + 1))
        whole = [text for text, box in own.items() if not box[0] < 216 < box[2]]
        assert len(whole) > 2
        for text in whole:
            assert found[text] == pytest.approx(own[text] - [216 * half, 0] * 2, abs=0.05)


@pytest.mark.parametrize("name", LINES)
def test_each_half_has_its_own_words(name):
    pdf = Maker()
    rewrite(pdf.page(pdf.draw(grey_scan()) + b"3 Tr " + LINES[name](pdf)).save(), halves)
    assert sizes() == [(216, 360)] * 2
    assert unmatched_ink(grey_scan(), np.hstack([shown("out.pdf", 1), shown("out.pdf", 2)])) < 20
    assert_divided()


def test_our_own_layer_is_divided():
    words = tuple(Word(f"слово{n}", 20 + 110 * n, 99, 90, 20) for n in range(8))
    scan = save(print_on(), "in.png", dpi=(150, 150))
    rewrite(scan, partial(unchanged, words=words), output="in.pdf")
    rewrite("in.pdf", halves)
    assert_divided()


def test_what_shows_across_the_cut_is_on_both_halves():
    pdf = Maker()
    box = pdf.annotation("/Square", (150, 250, 300, 270), IC=[0, 0, 0], C=[0, 0, 0])
    pdf.page(pdf.draw(grey_scan()) + b"BT /F 30 Tf 170 40 Td (DRAFT) Tj ET", Annots=[box])
    rewrite(pdf.save(), halves)
    left, right = (shown("out.pdf", page) for page in (1, 2))
    assert max(left.shape[1], right.shape[1]) < 480
    assert unmatched_ink(shown("in.pdf"), np.hstack([left[:, :450], right[:, -450:]])) < 20


def test_a_spreads_footer_is_on_one_half():
    pdf = Maker()
    rewrite(pdf.page(pdf.draw(print_on()) + FOOTER).save(), halves)
    assert text_of("out.pdf").strip() == "Scanned with an app"
    assert (len(words_of("out.pdf")), sizes()) == (4, [(216, 360)] * 2)


@pytest.mark.parametrize("spots_half", [1, 0], ids=["left to right", "right to left"])
def test_links_bookmarks_and_labels_follow_a_split(spots_half):
    pdf = labelled(Maker(), 3)
    spread = pdf.pdf.pages[1].obj
    link = pdf.annotation("/Link", AROUND_SPOT, Dest=[spread, Name.XYZ, *SPOT, None])
    spread.Annots = [link]
    split = halves if spots_half else lambda picture: halves(picture)[::-1]
    rewrite(pdf.save(), unchanged, split, unchanged)
    with pikepdf.open("out.pdf") as result:
        assert [page.label for page in result.pages] == ["i", "ii", "ii", "7"]
        assert bookmarked(result) == [0, 1, 3]
        page, other = result.pages[1 + spots_half], result.pages[2 - spots_half]
        (link,) = page.Annots
        assert (len(other.Annots), link.P.objgen, link.Dest[0].objgen) == (
            0,
            *[page.obj.objgen] * 2,
        )
        assert list(map(float, link.Rect)) == pytest.approx([156, 32, 172, 48])
        assert [float(link.Dest[2]), float(link.Dest[3])] == pytest.approx([164, 40])


def test_pages_that_list_one_anothers_annotations_keep_their_own():
    pdf = Maker()
    boxes = [pdf.annotation("/Link", (x, 100, x + 50, 120)) for x in (50, 300)]
    scan = pdf.draw(grey_scan())
    pdf.page(scan, CropBox=[0, 0, 216, 360], Annots=boxes)
    pdf.page(scan, CropBox=[216, 0, 432, 360], Annots=boxes)
    rewrite(pdf.save(), unchanged, resized)
    with pikepdf.open("out.pdf") as result:
        lefts = [[round(each.Rect[0]) for each in page.Annots] for page in result.pages]
    assert lefts == [[50], [42]]


def test_a_page_that_is_left_out_leaves_nothing_dangling():
    pdf = labelled(Maker(), 5)
    pages = [page.obj for page in pdf.pdf.pages]
    action = Dictionary(S=Name.GoTo, D=[pages[1], Name.FitH, 50])
    elsewhere = Dictionary(S=Name.GoToR, F="other.pdf", D=[1, Name.Fit])
    pages[0].Annots = [pdf.annotation("/Link", AROUND_SPOT, A=each) for each in (action, elsewhere)]
    pages[1].Annots = [pdf.field("")]
    pdf.pdf.Root.Dests = Dictionary(end=Array([pages[4], Name.Fit]))
    rewrite(pdf.save(), unchanged, blank, unchanged, unchanged, blank)
    assert len(codings("out.pdf")) == 3
    with pikepdf.open("out.pdf") as result:
        assert [page.label for page in result.pages] == ["i", "7", "8"]
        assert bookmarked(result) == [0, 1, 1, 2, 2]
        here, there = (list(link.A.D) for link in result.pages[0].Annots)
        assert (here[0].objgen, here[1:], there[0]) == (result.pages[1].obj.objgen, [Name.Fit], 1)
        assert result.Root.Dests.end[0].objgen == result.pages[2].obj.objgen
        assert len(result.Root.AcroForm.Fields) == 0


def test_tags_follow_pages_that_are_split_or_left_out():
    pdf = Maker()
    for number in range(2):
        text = b"/P<</MCID 0>>BDC 3 Tr %b EMC" % LINES["one string"](pdf)
        pdf.page(pdf.draw(grey_scan()) + text, StructParents=number)
    root = pdf.pdf.Root.StructTreeRoot = pdf.pdf.make_indirect(Dictionary())
    root.K = [
        pdf.pdf.make_indirect(Dictionary(S=Name.P, P=root, Pg=page.obj, K=0))
        for page in pdf.pdf.pages
    ]
    root.ParentTree = Dictionary(Nums=[0, [root.K[0]], 1, [root.K[1]]])
    pdf.pdf.Root.MarkInfo = Dictionary(Marked=True)
    rewrite(pdf.save(), blank, halves)
    with pikepdf.open("out.pdf") as result:
        (paragraph,) = result.Root.StructTreeRoot.K
        assert [paragraph.Pg.objgen, paragraph.K[1].Pg.objgen] == [
            page.obj.objgen for page in result.pages
        ]
        parents = pikepdf.NumberTree(result.Root.StructTreeRoot.ParentTree)
        assert list(parents.keys()) == [page.StructParents for page in result.pages] == [1, 2]


@pytest.mark.parametrize("inputs", ["in.pdf a.png", "a.png in.pdf"])
def test_a_whole_input_may_be_left_out_but_not_all(inputs):
    labelled(Maker(), 1).save()
    save(print_on(), "a.png")
    for treatments in ((blank, unchanged), (unchanged, blank)):
        rewrite(inputs, *treatments)
        assert (len(sizes()), len(codings("out.pdf"))) == (1, 1)
        with pikepdf.open("out.pdf") as result:
            is_kept = treatments[inputs.split().index("in.pdf")] is unchanged
            assert bookmarked(result) == [0] * is_kept
    with pytest.raises(OutputError, match="no page is left to write"):
        rewrite(inputs, blank, blank)
