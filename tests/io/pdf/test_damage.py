"""Whatever is wrong inside a PDF, a page is read or is refused in one line."""

import io
import re
from dataclasses import replace
from functools import cache, partial
from pathlib import Path

import numpy as np
import pikepdf
import pytest
from pikepdf import Array, Dictionary, Name, OutlineItem

import bopkit
from bopkit.batch.options import Options
from bopkit.batch.runner import run
from bopkit.io.affine import Affine
from bopkit.io.archival import Archival
from bopkit.io.coding import Coding
from bopkit.io.document import read_picture
from bopkit.io.pdf import content
from bopkit.io.pdf.files import save_pdf
from pdfs import FULL, Maker, print_on, text_of

pytestmark = pytest.mark.usefixtures("cli")
INK = print_on()[::10, ::10]
GREY = np.uint8(~INK) * 200 + 20
NUMBERS = [0, -1, 1, 2, 3, 8, 16, 90, 0.0001, 0.5, -500, 2**31, -(2**62)]
WORDS = b"q Q cm Do BT ET Tj TJ ' \" Tf Tr Tm BDC EMC gs re f W n BI ID EI [ ] << >> ( /X0 /X1 /OC"


@cache
def documents():
    """Small scans, with all that examining and rewriting a page look at."""
    text = (
        b" BT /F 9 Tf 3 Tr 1 0 0 1 40 300 Tm 2 Tc (one) Tj [(two) -900 (six)] TJ 0 -20 TD (x) ' ET"
    )
    plain, layered, tagged = Maker(), Maker(), Maker()
    link = plain.annotation("/Link", (20, 20, 90, 40), QuadPoints=[20, 20, 90, 20, 90, 40, 20, 40])
    note = plain.annotation("/FreeText", (300, 20, 390, 40), Contents="hi", DA="/F 9 Tf")
    line = plain.annotation("/Ink", (20, 60, 90, 90), InkList=[[20, 60, 90, 90]], C=[0, 0, 0])
    stamp = plain.annotation(
        "/Stamp", (9, 9, 50, 50), AP=Dictionary(N=plain.form(b"0 0 99 99 re f"))
    )
    annotations = [link, note, line, stamp, plain.field("Ann")]
    plain.page(plain.draw(GREY, jpeg=True) + text, Annots=annotations, Rotate=90, UserUnit=1)

    mask = layered.draw(INK, ImageMask=True, Decode=[0, 1])
    ground = layered.draw(np.dstack([GREY] * 3), SMask=layered.image(GREY))
    form = layered.form(ground + mask, Matrix=[1, 0, 0, 1, 0, 0], Resources=layered.resources)
    inline = b" q 9 0 0 9 5 5 cm BI /W 1 /H 1 /BPC 8 /CS /G ID a EI Q /Faint gs"
    drawn = b"1 g 0 0 432 360 re f 0 g" + layered.draw(form, b"") + inline
    layered.page(drawn + layered.in_layer(text, on=False), CropBox=[0, 0, 432, 360])

    tagged.page(b"/P <</MCID 0>> BDC" + tagged.draw(INK, FULL) + text + b" EMC", StructParents=0)
    tagged.page(tagged.draw(GREY.astype(np.uint16) * 257, Decode=[0, 1]))
    root, first = tagged.pdf.Root, tagged.pdf.pages[0].obj
    element = tagged.pdf.make_indirect(Dictionary(S=Name.P, Pg=first, K=[0]))
    root.StructTreeRoot = Dictionary(K=[element], ParentTree=Dictionary(Nums=[0, [element]]))
    root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r), 1, Dictionary(S=Name.D, St=7)])
    root.Names = Dictionary(Dests=Dictionary(Names=["top", [first, Name.XYZ, 300, 300, 0]]))
    with tagged.pdf.open_outline() as outline:
        outline.root.extend(OutlineItem(str(index), index) for index in range(2))
    return [as_bytes(maker.pdf) for maker in (plain, layered, tagged)]


def as_bytes(pdf):
    save_pdf(pdf, stream := io.BytesIO(), deterministic_id=True, compress_streams=False)
    return stream.getvalue()


def places_in(value):
    """Each container within an object, with each of its keys."""
    if isinstance(value, Array | Dictionary | pikepdf.Stream):
        for key in range(len(value)) if isinstance(value, Array) else sorted(value.keys()):
            if key != "/Length":
                yield value, key
                if not getattr(value[key], "is_indirect", False):
                    yield from places_in(value[key])


def damaged(data, rng):
    """With a few values of the wrong size or type, or a few wrong words in its instructions."""

    def one_of(choices):
        return choices[rng.integers(len(choices))]

    with pikepdf.open(io.BytesIO(data)) as pdf:
        objects = [each for each in pdf.objects if isinstance(each, pikepdf.Object)]
        drawings = [page.Contents for page in pdf.pages]
        drawings += [each for each in objects if "/BBox" in each]
        places = [place for each in objects for place in places_in(each)]
        places = [(owner, key) for owner, key in places if key not in ("/Kids", "/Pages", "/Type")]
        for _ in range(rng.integers(1, 4)):
            if rng.random() < 0.3:
                stream = one_of(drawings)
                words, new = stream.read_raw_bytes().split(), one_of(WORDS.split())
                words[rng.integers(len(words))] = one_of([new, b"%r" % one_of(NUMBERS)])
                stream.write(b" ".join(words))
            else:
                owner, key = one_of(places)
                wrong = [Name.X, "text", True, Array(), Array([0]), Dictionary(), one_of(objects)]
                owner[key] = one_of([one_of(NUMBERS), one_of(wrong)])
        return as_bytes(pdf)


def treated(*stages, inputs=("in.pdf",), output="out.pdf", **options):
    """Raises the first failure, even in a batch."""
    for result in run(stages, inputs, output, Options(force=True, **options)).files:
        for error in result.errors:
            raise error


def halves(page):
    ink, middle = page.source.grey() < 128, page.source.pixels.shape[1] // 2
    cuts = [(ink[:, : middle + 1], 0), (ink[:, middle:], middle)]
    page = replace(page, layout=replace(page.layout, side="left"))
    return [page.with_ink(half).moved(Affine.shift(-left, 0)) for half, left in cuts]


def without_bilevel_pages(page):
    return [replace(page, blank=page.source.is_bilevel)]


JOBS = {
    "draw": lambda: treated(output="out.tif"),
    "join": lambda: treated(inputs=["in.pdf", "in.pdf"], coding=Coding("generic")),
    "split": lambda: treated(halves),
    "leave out": lambda: treated(without_bilevel_pages),
    "describe": lambda: treated(archival=Archival(title="Filed", max_size=10**6)),
}


@pytest.mark.parametrize("job", JOBS)
def test_fuzzed_documents_are_treated_or_refused(job, capfdbinary):
    rng, refusals, done = np.random.default_rng(list(JOBS).index(job)), [], 0
    for data in documents() * 4:
        Path("in.pdf").write_bytes(damaged(data, rng))
        try:
            JOBS[job]()
            done += 1
        except (bopkit.InputError, bopkit.OutputError) as error:
            refusals.append(str(error))
    assert done > len(refusals)
    assert [line for line in refusals if not re.fullmatch(r"(in|out)\.pdf[:,].+", line)] == []
    assert capfdbinary.readouterr().err == b""


@pytest.mark.parametrize("archival", [Archival(pdfa=True), Archival(max_size=3500)], ids=repr)
def test_fuzzed_documents_are_archived_or_refused(archival, capfdbinary):
    rng, refusals = np.random.default_rng(0), []
    for data in documents() * 4:
        Path("in.pdf").write_bytes(damaged(data, rng))
        try:
            treated(archival=archival)
        except (bopkit.InputError, bopkit.OutputError, bopkit.CapacityError) as error:
            refusals.append(str(error))
    assert [line for line in refusals if not re.fullmatch(r"(in|out)\.pdf[:,].+", line)] == []
    assert capfdbinary.readouterr().err == b""


def scan_with(instructions=b"", **entries):
    pdf = Maker()
    return pdf.page(pdf.draw(INK) + instructions, **entries).save()


def test_text_that_shows_nothing_is_a_faulty_instruction(cli):
    done = cli("morph", "dilate", scan_with(b"BT /F 9 Tf Tj ET"), "-o", "out.pdf", ok=True)
    assert "are faulty" in done.err


@pytest.mark.parametrize(
    "fault", [{"instructions": b"1 0 0"}, {"Rotate": Name.X}, {"UserUnit": Array()}], ids=repr
)
def test_what_viewers_pass_over_is_passed_over(fault, cli):
    cli("morph", "dilate", scan_with(**fault), "-o", "out.pdf", ok=True)
    assert np.array_equal(bopkit.read_page("out.pdf"), bopkit.dilate(INK))


def test_an_image_without_a_size_is_named_as_that(cli):
    pdf = Maker()
    cli("info", pdf.page(pdf.draw(INK, Width=Name.X)).save()).fails(3, "in.pdf", "gives no size")


@pytest.mark.parametrize(
    "fault",
    [
        {"Decode": True},
        {"Decode": [Name.X, 1]},
        {"ColorSpace": []},
        {"ColorSpace": pikepdf.Object.parse(b"/#ff")},
    ],
)
def test_faulty_colours_of_a_deep_image_are_left_to_the_viewer(fault, cli):
    pdf = Maker()
    done = cli("info", pdf.page(pdf.draw(GREY.astype(np.uint16) * 257, **fault)).save())
    assert done.code == 0 or "its image is damaged" in done.err


def test_a_form_counts_towards_the_limit_on_instructions_at_each_call(cli, monkeypatch):
    monkeypatch.setattr(content, "_Budget", partial(content._Budget, content_bytes=10_000))
    for calls, is_refused in ((2, False), (3, True)):
        pdf = Maker()
        pdf.page(pdf.draw(INK) + pdf.draw(pdf.form(b"q Q " * 1000)) * calls).save()
        done = cli("morph", "dilate", "in.pdf", "-o", "out.pdf", "--force", ok=True)
        assert ("too many" in done.err) == is_refused


def test_instructions_past_the_limit_are_never_parsed(cli, monkeypatch):
    source = scan_with(b"q Q " * (content._MOST_BYTES // 4))
    monkeypatch.setattr(pikepdf, "parse_content_stream", lambda _: pytest.fail("it was parsed"))
    assert "too many" in cli("morph", "dilate", source, "-o", "out.pdf", ok=True).err


@pytest.mark.parametrize("job", JOBS)
def test_names_need_not_be_utf_8(job):
    pdf = Maker()
    pdf.resources.Font["/\udccb\udcce"] = pdf.font
    pdf.resources.XObject["/\udce9"] = pdf.image(GREY)
    pdf.resources.XObject["/\udce8"] = pdf.form(b"q %b /#e9 Do Q" % FULL)
    pdf.page(b"/#e8 Do BT 3 Tr /#cb#ce 9 Tf 40 300 Td (one) Tj ET").save()
    assert np.array_equal(read_picture("in.pdf").pixels, GREY)
    JOBS[job]()
    assert job == "draw" or "one" in text_of("out.pdf")


@pytest.mark.parametrize("style", [-1, 2**40])
def test_a_note_whose_style_is_a_number_is_drawn_in_plain_type(style):
    def drawn(**entries):
        pdf = Maker()
        note = pdf.annotation("/FreeText", (300, 20, 390, 40), Contents="hi", **entries)
        return read_picture(pdf.page(pdf.draw(INK), Annots=[note]).save()).pixels

    assert np.array_equal(drawn(DA=style), drawn())


def test_a_faulty_list_of_fields_does_not_keep_a_note_from_being_drawn():
    pdf = Maker()
    note = pdf.annotation("/FreeText", (300, 20, 390, 40), Contents="hi")
    wanted = read_picture(pdf.page(pdf.draw(INK), Annots=[note, pdf.field("")]).save()).pixels
    pdf.pdf.Root.AcroForm.Fields = 0.5
    Path("in.pdf").write_bytes(as_bytes(pdf.pdf))
    assert np.array_equal(read_picture("in.pdf").pixels, wanted)


def test_labels_without_a_first_number_start_from_1():
    pdf = Maker()
    pdf.pdf.Root.PageLabels = Dictionary(Nums=[0, Dictionary(S=Name.r, St=Name.X)])
    pdf.page(pdf.draw(INK)).save()
    treated(halves)
    with pikepdf.open("out.pdf") as result:
        assert [page.label for page in result.pages] == ["i", "i"]
