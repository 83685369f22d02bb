"""Nothing of an erased place stays in a PDF that is edited in place, and all else does."""

import numpy as np
import pikepdf
import pytest
import recipes
from pikepdf import Array, Dictionary, Name

import bopkit
from bopkit.batch import feeding
from bopkit.batch.job import Outcome
from pdfs import (
    HEIGHT,
    SCALE,
    SPOT,
    Maker,
    grey_scan,
    print_on,
    shown,
    text_of,
    typing,
    unmatched_ink,
)
from support import program

pytestmark = pytest.mark.usefixtures("cli", "memoised_steps")
X, Y = SPOT
PLACE = (X - 40, Y - 12, X + 30, Y + 12)  # in points
KEPT = b" BT 3 Tr /F 8 Tf 60 300 Td (kept) Tj ET "


def line(mode=3):
    """Its middle word lies on the spot."""
    words = b"[(before) -6000 (SECRET) -4000 (after)] TJ"
    return b" BT %d Tr /F 8 Tf %d %d Td %b ET " % (mode, X - 92, Y - 2, words)


def blank_below():
    return print_on() & (np.arange(750) < 600)[:, None]


def in_pixels(scale=SCALE):
    left, bottom, right, top = PLACE
    return [round(scale * each) for each in (left, HEIGHT - top, right, HEIGHT - bottom)]


def erased(maker, scale=SCALE, options=None, **settings):
    """The codes of the remarks."""
    own = {"erase": [recipes.box(*in_pixels(scale))], **settings}
    recipes.write([{"source": maker.save(), "set": own}], {"denoise": False, **(options or {})})
    summary = bopkit.clean_files("in.pdf", "out.pdf", recipe="book.json")
    summary.check()
    return [remark.code for remark in summary.files[0].pages[0].remarks]


def every_byte(path="out.pdf"):
    """Of all objects, with their streams decoded."""
    with pikepdf.open(path) as pdf:
        streams = [each for each in pdf.objects if isinstance(each, pikepdf.Stream)]
        plain = [each.read_bytes() for each in streams if each.get("/Subtype") != Name.Image]
        described = [each.stream_dict.unparse() for each in streams]
        others = [
            each.unparse(True) for each in pdf.objects if isinstance(each, Dictionary | Array)
        ]
    return b"\n".join([*plain, *described, *others])


def images(path="out.pdf"):
    with pikepdf.open(path) as pdf:
        streams = (each for each in pdf.objects if isinstance(each, pikepdf.Stream))
        return [each.read_raw_bytes() for each in streams if each.get("/Subtype") == Name.Image]


def assert_gone():
    left, top, right, bottom = in_pixels()
    assert shown("out.pdf")[top + 2 : bottom - 2, left + 2 : right - 2].min() > 200
    assert b"SECRET" not in every_byte()
    assert not set(images()) & set(images("in.pdf"))


@pytest.mark.parametrize("scan", [print_on, grey_scan])
@pytest.mark.parametrize("hiding", ["mode", "beneath", "form"])
def test_a_hidden_word_goes_and_its_neighbours_stay(scan, hiding):
    maker = Maker()
    image = maker.draw(scan())
    contents = {
        "mode": image + line(),
        "beneath": line(mode=0) + image,
        "form": image + maker.draw(maker.form(line()), b""),
    }
    assert "drawn" not in erased(maker.page(contents[hiding] + KEPT))
    assert_gone()
    assert text_of("out.pdf").split() == ["before", "after", "kept"]
    assert (shown("out.pdf") < 128).sum() > 0.8 * print_on().sum()


def test_a_place_that_is_blank_in_the_scan_loses_its_text_too():
    maker = Maker()
    erased(maker.page(maker.draw(blank_below()) + line()))
    assert text_of("out.pdf").split() == ["before", "after"]


@pytest.mark.parametrize("kind", ["text", "path", "image", "layer"])
def test_what_is_drawn_over_the_place_is_merged_into_the_scan_and_erased(kind):
    maker = Maker()
    scan, stamp = maker.draw(blank_below()), np.full((9, 9), 77, np.uint8)
    path = b" %d.4321 %d 20 5 re f " % (X - 35, Y)
    marks = {
        "text": line(mode=0),
        "path": path,
        "image": maker.draw(stamp, b"60 0 0 9 %d %d cm" % (X - 80, Y)),
        "layer": maker.in_layer(path, on=False),
    }
    assert "drawn" in erased(maker.page(scan + marks[kind] + KEPT), options={"colour": "keep"})
    assert_gone()
    assert b".4321" not in every_byte()
    assert "kept" in text_of("out.pdf")
    if kind in ("text", "image"):  # their parts outside the place still show
        left, top, _, bottom = in_pixels()
        assert shown("out.pdf")[top:bottom, left - 110 : left].min() < 150


def test_a_footer_elsewhere_stays_text():
    maker = Maker()
    footer = b" BT 0 Tr /F 9 Tf 150 5 Td (Scanned with an app) Tj ET "
    assert "drawn" not in erased(maker.page(maker.draw(print_on()) + line() + footer))
    assert_gone()
    assert (shown("out.pdf")[720:] < 128).sum() > 100


def test_a_typed_page_is_drawn_and_can_still_be_searched():
    maker = Maker().page(typing(8) + line(mode=0))
    assert erased(maker, scale=300 / 72) == ["drawn"]
    assert_gone()
    assert text_of("out.pdf").split() == [w for w in text_of("in.pdf").split() if w != "SECRET"]
    assert unmatched_ink(shown("out.pdf")[:400], shown("in.pdf")[:400]) == 0


def test_a_typed_page_that_is_only_turned_stays_typed():
    recipes.only(Maker().page(typing()).save(), turned=90)
    bopkit.clean_files("in.pdf", "out.pdf", recipe="book.json").check()
    with pikepdf.open("out.pdf") as pdf:
        assert pdf.pages[0].Rotate == 90
    assert images() == []
    assert unmatched_ink(shown("out.pdf"), np.rot90(shown("in.pdf"), -1)) == 0


def test_annotations_and_fields_on_the_place_go_with_their_values():
    maker = Maker()
    note = maker.annotation("/Text", PLACE, Contents="SECRET")
    note.Popup = maker.annotation("/Popup", (0, 0, 50, 50), Parent=note)
    reply = maker.annotation("/Text", (9, 300, 29, 320), Contents="a reply", IRT=note)
    listed = Array([note, note.Popup, reply, maker.field("SECRET", PLACE)])
    assert "annotations-erased" in erased(maker.page(maker.draw(print_on()), Annots=listed))
    assert_gone()
    with pikepdf.open("out.pdf") as pdf:
        assert [str(each.Contents) for each in pdf.pages[0].Annots] == ["a reply"]


def test_a_box_that_is_partly_erased_still_covers_the_rest():
    maker = Maker()
    cover = maker.annotation("/Square", (X - 140, Y - 8, X, Y + 8), IC=[0, 0, 0], C=[0, 0, 0])
    erased(maker.page(maker.draw(blank_below()), Annots=Array([cover])))
    assert_gone()
    left, top, _, bottom = in_pixels()
    assert shown("out.pdf")[top + 15 : bottom - 15, left - 150 : left - 5].max() < 50


def test_tags_and_descriptions_that_spell_it_out_go():
    maker = Maker()
    maker.resources.Properties.P = Dictionary(ActualText="SECRET")
    image = maker.image(print_on(), Metadata=maker.pdf.make_stream(b"SECRET"))
    spelled = b" /Span <</MCID 0 /ActualText (SECRET)>> BDC /Span /P BDC %b EMC EMC " % line()
    maker.page(maker.draw(image) + spelled, PieceInfo=Dictionary(App=Dictionary(Private="SECRET")))
    page = maker.pdf.pages[0].obj
    word = Dictionary(S=Name.Span, Pg=page, K=0, Alt="SECRET")
    figure = Dictionary(S=Name.Figure, Pg=page, K=Dictionary(Type=Name.OBJR, Obj=image))
    maker.pdf.Root.StructTreeRoot = Dictionary(K=[word, figure])
    erased(maker)
    assert_gone()


def test_the_old_image_goes_though_a_page_that_passes_through_lists_it():
    maker = Maker()
    erased(maker.page(maker.draw(grey_scan()) + line()).page(typing()))
    assert_gone()


def test_both_halves_of_a_split_page_lack_it():
    maker = Maker()
    erased(maker.page(maker.draw(print_on()) + line() + KEPT), gutter=450)
    assert b"SECRET" not in every_byte()
    assert text_of("out.pdf").split() == ["kept", "before", "after"]


def test_a_page_that_fails_is_left_out_and_not_left_as_it_was(cli, monkeypatch):
    maker = Maker()
    maker.page(maker.draw(print_on()) + line()).page(typing())
    recipes.only(maker.save(), erase=[recipes.box(*in_pixels())])
    monkeypatch.setattr(feeding, "run_job", lambda *_: Outcome(error=bopkit.InputError("fails")))
    assert cli("clean", "in.pdf", "-o", "out.pdf", "--recipe", "book.json").code == 7
    assert b"SECRET" not in every_byte()
    assert images() == []


def test_ocr_does_not_read_it():
    program("tesseract")
    bopkit.write_page(print_on(), "in.png", dpi=150)
    counts = []
    for erase in ([], [recipes.box(0, 0, 900, 300)]):
        recipes.only("in.png", erase=erase)
        bopkit.clean_files("in.png", "out.pdf", recipe="book.json", ocr="eng").check()
        counts.append(len(text_of("out.pdf").split()))
    assert 10 < counts[1] < 0.6 * counts[0]
