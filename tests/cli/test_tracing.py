import io
import shutil
import subprocess
from functools import cache
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageOps, PngImagePlugin

import bopkit
from scripts.synthetic import leaks
from scripts.synthetic.scanning import grey_scan, scanned
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import IMAGES, PASSWORD, ink, launch, photo, pixels, program, save, shared

pytestmark = pytest.mark.usefixtures("quick_keys")
NAMES = [f"reader {number}" for number in range(50)]
PAGE, CAT = IMAGES / "clean-page.png", IMAGES / "cat.png"


def copy_of(original, name=NAMES[7]):
    bopkit.mark(original, name, file := io.BytesIO(), password=PASSWORD, format="png")
    return Image.open(file).convert("RGB")


def traced(leak, original, names=NAMES):
    return bopkit.trace(leak, original, names, password=PASSWORD)


def decibels(original, copy):
    before, after = (pixels(each, "RGB").astype(float) for each in (original, copy))
    return 10 * np.log10(255**2 / np.mean((after - before) ** 2))


@cache
def page_of(seed):
    return typeset(prose(seed=seed))


MORE = {
    "turned and mirrored": lambda page: page.transpose(Image.Transpose.TRANSPOSE),
    "in dark mode": ImageOps.invert,
}


@pytest.mark.parametrize(
    ("original", "treat"),
    [
        *(pytest.param(PAGE, t, id=f"page, {n}") for n, t in (leaks.FOR_PAGES | MORE).items()),
        *(pytest.param(CAT, t, id=f"cat, {n}") for n, t in leaks.FOR_PHOTOGRAPHS.items()),
    ],
)
def test_a_leak_names_its_reader(original, treat):
    found = traced(treat(copy_of(original)), original)
    assert (found.names, found.pages) == ((NAMES[7],), (1,))
    assert found.matches[0].chance < 1e-6


@pytest.mark.parametrize("original", [PAGE, CAT])
def test_an_average_names_those_who_made_it_and_the_original_nobody(original):
    copies = [copy_of(original, name) for name in NAMES[:3]]
    for count in (2, 3):
        leak = leaks.screenshot(leaks.average(copies[:count]))
        assert sorted(traced(leak, original).names) == NAMES[:count]
    unmarked = leaks.screenshot(Image.open(original).convert("RGB"))
    assert traced(unmarked, original) == bopkit.Tracing((), (), (1,))


def test_the_chance_is_that_of_the_whole_list():
    leak = leaks.cutting(copy_of(PAGE))
    alone, among_all = (traced(leak, PAGE, names).matches[0] for names in (NAMES[7], NAMES))
    assert among_all.chance / alone.chance == pytest.approx(len(NAMES))


def test_the_page_is_found_among_many_and_two_readers_pages_name_both(cli):
    first, *rest = (Image.fromarray(~page_of(seed)) for seed in range(7))
    first.save("book.tif", save_all=True, append_images=rest)
    cli("mark", "book.tif", "--for", "ann", "--for", "bo", "-o", "out", ok=True)
    anns, bos = (list(bopkit.read_pages(f"out/book-{name}.tif")) for name in ("ann", "bo"))
    found = traced(Image.fromarray(~np.hstack([anns[4], bos[5]])), "book.tif", ["ann", "bo", "cy"])
    assert {match.name: match.pages for match in found.matches} == {"ann": (5,), "bo": (6,)}
    done = cli("trace", "out/book-bo.tif", "--original", "book.tif", "--for", "bo", "--json")
    assert (done.json()["pages"], "1, 3, 5, 7 are examined" in done.err) == ([1, 3, 5, 7], True)


def test_a_real_photograph_of_a_crumpled_sheet_is_aligned_and_names_nobody():
    original, leak = (
        shared("real", "invoices", name) for name in ("10388.pdf", "10388_crumpleshard_bright.jpg")
    )
    assert traced(leak, original) == bopkit.Tracing((), (), (1,))


def test_the_commands_print_names_and_draw_the_evidence(cli):
    Path("people.txt").write_text("ann\r\n\r\n  Bo Li \r\n", "utf-16")
    done = cli("mark", PAGE, "--names", "people.txt", "--for", "cy", "-o", "out/", "--json").json()
    assert done["copies"] == {n: f"out/clean-page-{n}.png" for n in ("cy", "ann", "Bo Li")}
    assert (done["kinds"], done["carriers"][0] > 500) == (["page"], True)
    leaks.screenshot(Image.open(done["copies"]["Bo Li"]).convert("RGB")).save("leak.png")

    command = ("trace", "leak.png", "--original", PAGE, "--names", "people.txt")
    heading, row = cli(*command, "--diff", "d.png", ok=True).out.decode().splitlines()
    assert ("chance of a false match" in heading, row[:7]) == (True, "Bo Li  ")
    red, green, _ = np.moveaxis(np.array_split(pixels("d.png").astype(int), 3, axis=1)[2], 2, 0)
    assert (green > red + 100).sum() > 20 * (red > green + 100).sum()
    assert cli(*command, "--for", "BO LI", "--json").json()["names"] == ["BO LI"]


def test_with_no_name_it_exits_6_and_says_whether_a_page_was_found(cli):
    options = ("--original", PAGE, "--for", "ann", "--json", "--diff", "d.png", "--force")
    Image.new("L", (1, 1)).save("dot.png")
    for leak, words, pages in (
        (PAGE, "proves no name", [1]),
        (CAT, "no page", []),
        ("dot.png", "no page", []),
    ):
        done = cli("trace", leak, *options)
        done.fails(6, leak, words)
        assert done.json() == {"names": [], "matches": [], "pages": pages}
        assert pixels("d.png").shape[1] > 1000


def test_names_stay_text_and_are_in_no_file(cli):
    names = [
        "../../up",
        "a/b",
        "a:b",
        "\x1b[31mred",
        "<b>Ünï</b>",
        "x" * 300,
        "x" * 301,
        ".",
        "NUL",
    ]
    save(text_page(), "in.png")
    done = cli("mark", "in.png", *(f"--for={name}" for name in names), "-o", "out", ok=True)
    written = sorted(Path("out").iterdir())
    assert (len(written), sorted(Path().iterdir())) == (len(names), [Path("in.png"), Path("out")])
    assert b"\x1b" not in done.out
    assert not any("\x1b" in path.name or b"31mred" in path.read_bytes() for path in written)
    shown = cli("trace", "out/in-_[31mred.png", "--original", "in.png", "--for", names[3]).out
    assert b"\\x1b[31mred" in shown


def test_wrong_usage_gets_one_line_and_writes_nothing(cli):
    shutil.copy(PAGE, "in.png")
    Path("none.txt").write_text(" \n")
    Path("latin.txt").write_bytes(b"Zo\xeb")
    Path("out").mkdir()
    Path("out/in-bo.png").write_text("precious")
    before = sorted(Path().rglob("*"))
    for arguments, code, words in [
        ("-o a.png", 2, "--for or --names"),
        ("--for ann --for bo -o a.png", 2, "need a folder"),
        ("--for ann --for ANN -o out", 2, "are one name"),
        ("--for=\u200b -o out", 2, "a name is empty"),
        ("--for=\udcff -o out", 2, "not valid text"),
        ("--names none.txt -o out", 3, "none.txt: holds no names"),
        ("--names latin.txt -o out", 3, "latin.txt: not UTF-8"),
        ("--names missing.txt -o out", 3, "missing.txt"),
        ("--for ann --for bo -o out", 4, "in-bo.png: exists already"),
        ("--for ann -o a.pdf", 4, "convert it first"),
    ]:
        cli("mark", "in.png", *arguments.split()).fails(code, words)
    assert sorted(Path().rglob("*")) == before
    with pytest.raises(bopkit.UsageError, match="give its file"):
        bopkit.mark(Image.new("L", (9, 9)), "ann", "a.png", password=PASSWORD)


def test_a_copy_goes_through_pipes_and_is_the_same_each_time():
    command, env = ("mark", "-", "--for", "ann", "-o", "-"), {"BOPKIT_PASSWORD": PASSWORD}
    first, second = (launch(*command, input=CAT.read_bytes(), env=env).stdout for _ in range(2))
    assert first == second
    assert 48 <= decibels(CAT, io.BytesIO(first)) < 49


@pytest.mark.parametrize("tones", [False, True])
def test_a_page_with_too_few_glyphs_gets_a_warning(tones, cli):
    sparse = typeset(["Paid in full"])
    pages = [sparse, text_page(), sparse, np.zeros_like(sparse)]
    grey = (grey_scan(page, paper=240, black=40, noise=0) for page in pages)
    first, *rest = map(Image.fromarray, grey if tones else (~page for page in pages))
    first.save("in.tif", save_all=True, append_images=rest)
    done = cli("mark", "in.tif", "--for", "ann", "-o", "out.tif", ok=True)
    assert "in.tif, pages 1, 3-4: too few glyphs" in done.err


@pytest.mark.parametrize("suffix", ["jpg", "png", "tif", "webp"])
def test_a_photograph_changes_by_48_db_at_most_and_keeps_its_metadata(suffix, cli):
    exif, text = Image.Exif(), PngImagePlugin.PngInfo()
    exif.update({0x010F: "Maker", 0x013B: "Artist", 0x0112: 6})
    text.add_text("Title", "A cat")
    options = {"exif": exif, "dpi": (240, 240), "pnginfo": text, "lossless": True, "quality": 88}
    Image.open(CAT).save(f"in.{suffix}", **options if suffix != "tif" else {"exif": exif})
    assert cli("mark", f"in.{suffix}", "--for", "ann", "-o", f"out.{suffix}").err == ""
    assert 48 <= decibels(f"in.{suffix}", f"out.{suffix}") < 50

    def tags(path):
        command = [program("exiftool"), "-s", "-Make", "-Artist", "-Orientation", "-Title", path]
        return subprocess.check_output([*command, "-XResolution", "-PixelsPerUnitX"], text=True)

    assert "Artist" in tags(f"out.{suffix}")
    assert set(tags(f"in.{suffix}").splitlines()) <= set(tags(f"out.{suffix}").splitlines())
    shown = ImageOps.exif_transpose(Image.open(f"out.{suffix}"))
    assert traced(leaks.screenshot(shown), f"in.{suffix}", ["ann", "bo"]).names == ("ann",)


def fax():
    return Image.fromarray(~typeset(prose(9, 5), size=48)[::2]), {"dpi": (204, 98)}


def sideways():
    exif = Image.Exif()
    exif[0x0112] = 8
    return Image.fromarray(~np.rot90(text_page(), -1)).convert("L"), {"exif": exif}


def tinted():
    colours = np.where(text_page()[..., None], (40, 40, 140), (240, 230, 200))
    return Image.fromarray(scanned(colours, noise=0))


KINDS = {
    "alpha.png": lambda: (Image.fromarray(np.dstack([pixels(CAT), pixels(CAT)[..., 0] | 192])), {}),
    "deep.png": lambda: (Image.fromarray(pixels(CAT, "L").astype(np.uint16) * 257), {}),
    "palette.gif": lambda: (Image.open(CAT).quantize(200), {}),
    "inks.tif": lambda: (Image.open(CAT).convert("CMYK"), {}),
    "inks.jpg": lambda: (Image.open(CAT).convert("CMYK"), {}),
    "progressive.jpg": lambda: (Image.open(CAT), {"progressive": True}),
    "page.jpg": lambda: (tinted(), {}),
    "page.png": lambda: (tinted().quantize(16), {}),
    "fax.tif": fax,
    "sideways.png": sideways,
}


@pytest.mark.parametrize("name", KINDS)
def test_each_kind_of_image_is_marked_and_traced(name, cli):
    image, options = KINDS[name]()
    image.save(name, **options)
    (copy,) = bopkit.mark(name, "ann", "out/", password=PASSWORD).copies.values()
    assert traced(copy, name, ["ann", "bo"]).names == ("ann",)
    with Image.open(copy) as written:
        assert written.mode == ("RGB" if name == "palette.gif" else image.mode)
    if name == "alpha.png":
        assert np.array_equal(pixels(copy)[..., 3], pixels(name)[..., 3])
    if name == "sideways.png":  # its glyphs move along their lines
        assert np.array_equal(ink(copy).sum(axis=0), ink(name).sum(axis=0))


@pytest.mark.parametrize("shape", [(1, 1), (1, 700), (700, 2)])
@pytest.mark.parametrize("mode", ["1", "RGB"])
def test_an_image_that_is_too_small_to_trace_is_still_written(shape, mode, cli):
    Image.fromarray(photo()).resize(shape).convert(mode).save("in.png")
    cli("mark", "in.png", "--for", "ann", "-o", "out.png", ok=True)
    cli("trace", "out.png", "--original", "in.png", "--for", "ann").fails(6, "no page")
