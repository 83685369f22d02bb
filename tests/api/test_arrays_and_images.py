"""Every function reads a page alike, whatever form it comes in."""

import io
from functools import partial

import numpy as np
import pytest
from PIL import Image

import bopkit
from support import IMAGES, ink

PAGE = ink(IMAGES / "clean-page.png")[60:260, 60:360]
LIGHT = np.where(PAGE, 0, 255).astype(np.uint8)
ORIENTATION = 274


def written(page, **options):
    stream = io.BytesIO()
    bopkit.write_page(page, stream, **options)
    return stream.getvalue()


def reopened(image, format, **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return Image.open(stream)


def with_palette(indices, colours, **info):
    image = Image.fromarray(indices.astype(np.uint8))
    image.putpalette(colours)
    image.info.update(info)
    return image


def keyed(samples, key):
    image = Image.fromarray(samples)
    image.info["transparency"] = key
    return image


def exif_with(orientation):
    exif = Image.Exif()
    exif[ORIENTATION] = orientation
    return exif


def in_mode(mode):
    return Image.fromarray(LIGHT).convert(mode)


def on_clear_black(mode):
    black = [Image.new("L", LIGHT.shape[::-1])] * (len(mode) - 1)
    return Image.merge(mode, [*black, Image.fromarray(~LIGHT)])


IMAGES_OF_THE_PAGE = {
    **{mode: partial(in_mode, mode) for mode in ("1", "L", "LA", "RGB", "RGBA", "RGBX", "CMYK")},
    "P, black first": lambda: with_palette(~PAGE, [0, 0, 0, 255, 255, 255]),
    "P, white first": lambda: with_palette(PAGE, [255, 255, 255, 0, 0, 0]),
    "P, clear paper": lambda: with_palette(~PAGE, [0] * 6, transparency=1),
    "PA": lambda: with_palette(~PAGE, [0, 0, 0, 255, 255, 255]).convert("PA"),
    "LA, clear paper": partial(on_clear_black, "LA"),
    "RGBA, clear paper": partial(on_clear_black, "RGBA"),
    "premultiplied": lambda: on_clear_black("RGBA").convert("RGBa"),
    "L, keyed": lambda: keyed(LIGHT // 3, 85),
    "RGB, keyed": lambda: keyed(np.dstack([LIGHT // 3] * 3), (85, 85, 85)),
    "I;16": lambda: Image.fromarray(LIGHT * np.uint16(257)),
    "I;16B": lambda: Image.fromarray((LIGHT * np.uint16(257)).astype(">u2")),
    "I;16, keyed": lambda: keyed(LIGHT * np.uint16(2), 510),
    "turned PNG": lambda: reopened(in_mode("1").rotate(90, expand=True), "PNG", exif=exif_with(6)),
    "turned TIFF": lambda: reopened(in_mode("1").rotate(180), "TIFF", exif=exif_with(3)),
}
ARRAYS_OF_THE_PAGE = {
    "uint8": lambda: PAGE.astype(np.uint8),
    "uint16": lambda: PAGE.astype(np.uint16),
    "lists": lambda: PAGE.astype(int).tolist(),
    "Fortran order": lambda: np.asfortranarray(PAGE),
    "True as 255": lambda: np.asarray(Image.fromarray(PAGE)),
    "L of 0 and 1": lambda: Image.fromarray(PAGE.astype(np.uint8)),
}
FORMS = IMAGES_OF_THE_PAGE | ARRAYS_OF_THE_PAGE

OF_INK = {
    "closing": bopkit.closing,
    "crop": bopkit.crop,
    "denoise": bopkit.denoise,
    "dilate": bopkit.dilate,
    "erode": bopkit.erode,
    "find_skew": bopkit.find_skew,
    "opening": bopkit.opening,
    "remove_borders": bopkit.remove_borders,
    "segment": bopkit.segment,
    "thin": bopkit.thin,
    "deskew": lambda page: bopkit.deskew(page).page,
    "compare": lambda page: bopkit.compare(page, PAGE).differing_pixels,
    "compared": lambda page: bopkit.compare(PAGE, page).differing_pixels,
    "logic": lambda page: bopkit.logic("and", page, page),
    "hit_or_miss": partial(bopkit.hit_or_miss, hits=[[0, 1]], misses=[[1, 0]]),
    "write_page": written,
    "patterns": lambda page: bopkit.GlyphMemory([page], ["page"]).patterns,
    "pages": lambda page: bopkit.GlyphMemory(pages=[page]).patterns,
    "orthonormalize": lambda page: bopkit.orthonormalize(page).vectors,
}
OF_BRIGHTNESS = {"binarize": bopkit.binarize, "clean": bopkit.clean}
FUNCTIONS = OF_INK | OF_BRIGHTNESS


@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.usefixtures("memoised_steps")
def test_every_form_of_a_page_gives_the_same_result(name):
    function = FUNCTIONS[name]
    wanted = function(PAGE)
    assert [form for form in FORMS if not np.array_equal(function(FORMS[form]()), wanted)] == []


@pytest.mark.parametrize("form", IMAGES_OF_THE_PAGE)
def test_an_image_stands_for_a_file(form):
    assert np.array_equal(bopkit.read_page(IMAGES_OF_THE_PAGE[form]()), PAGE)


@pytest.mark.parametrize("form", FORMS)
def test_a_glyph_is_recalled_from_every_form(form):
    assert bopkit.GlyphMemory([PAGE], ["page"]).recall(FORMS[form]()).distance == 0


@pytest.mark.parametrize("mode", ["L", "LA", "P", "RGB", "RGBA", "CMYK", "I;16"])
def test_tones_are_binarized_as_the_file_would_be(mode):
    tones = np.where(PAGE, 40, 210).astype(np.uint8)
    image = Image.fromarray(tones * np.uint16(257) if mode == "I;16" else tones).convert(mode)
    if mode == "P":  # in an order that is not that of brightness
        image = with_palette(PAGE, [210] * 3 + [40] * 3)
    assert np.array_equal(bopkit.binarize(image), bopkit.read_page(image))
    assert np.array_equal(bopkit.binarize(image, threshold=128), PAGE)
    assert np.array_equal(bopkit.clean(image), bopkit.clean(tones))
    if mode == "P":
        assert np.array_equal(bopkit.logic("invert", image), ~PAGE)
        image.putpalette([210] * 3 + [40] * 3 + [120] * 3)
        image.putpixel((0, 0), 2)
    with pytest.raises(bopkit.UsageError, match="`binarize` the image first"):
        bopkit.denoise(image)


@pytest.mark.parametrize("format", ["PNG", "TIFF", "JPEG"])
@pytest.mark.parametrize("orientation", range(1, 9))
def test_orientation_and_resolution_are_those_of_the_file(format, orientation):
    stream = io.BytesIO()
    in_mode("L").save(stream, format, exif=exif_with(orientation), dpi=(204, 98))
    content = stream.getvalue()
    image = Image.open(stream)
    assert bopkit.info(image).pages[0].dpi == bopkit.info(io.BytesIO(content)).pages[0].dpi
    wanted = bopkit.bit_planes(io.BytesIO(content))["grey"][7]
    assert np.array_equal(bopkit.binarize(image, threshold=128), ~wanted)


def test_the_resolution_of_an_image_is_used_unless_one_is_given():
    crooked = ink(IMAGES / "clean-page.png")
    fax = Image.fromarray(~crooked).rotate(3, fillcolor=1).resize((1240, 480))
    page, fax.info["dpi"] = ~np.asarray(fax), (204, 98)
    assert bopkit.find_skew(fax) == pytest.approx(3, abs=0.1)
    assert bopkit.find_skew(fax, aspect=1.0) == bopkit.find_skew(page) < 2
    assert np.array_equal(bopkit.deskew(fax).page, bopkit.deskew(page, aspect=204 / 98).page)
    clean = partial(bopkit.clean, denoise=False)
    assert np.array_equal(clean(fax), clean(page, dpi=(204, 98)))
    assert written(fax) == written(page, dpi=(204, 98))
    assert written(fax, dpi=300) == written(page, dpi=300)


def test_the_resolution_that_pillow_makes_up_is_not_used():
    image = reopened(in_mode("L"), "JPEG", exif=exif_with(1))
    assert image.info["dpi"] == (72, 72)
    assert bopkit.info(image).pages[0].dpi is None


@pytest.mark.parametrize("name", OF_BRIGHTNESS)
def test_0_is_black_in_every_kind_of_brightness(name):
    deep = LIGHT * np.uint16(257)
    kinds = [LIGHT.astype(int), deep, deep.astype(">u2"), LIGHT / 255, np.dstack([LIGHT] * 3)]
    wanted = FUNCTIONS[name](LIGHT)
    assert bopkit.compare(PAGE, wanted).f_measure > 99
    assert all(np.array_equal(FUNCTIONS[name](kind), wanted) for kind in kinds)


def test_a_page_of_zeros_stays_blank():
    assert not bopkit.clean(np.zeros((50, 50), np.uint8)).any()


@pytest.mark.parametrize(
    ("function", "right"), [(bopkit.crop, PAGE), (bopkit.binarize, ~PAGE)], ids=["ink", "light"]
)
def test_floats_that_come_out_as_a_negative_get_a_warning(function, right, caplog):
    function(right.astype(float))
    assert not caplog.text
    function((~right).astype(float))
    assert "negative" in caplog.text


NONSENSE = [None, 3.5, "page.png", [], [[0, 1], [1]], [0, 1, 2], PAGE * 1j, np.full((9, 9), np.nan)]
AMBIGUOUS = [
    LIGHT.astype(float),
    LIGHT.astype(np.uint16),
    np.dstack([LIGHT] * 4),
    np.dstack([PAGE] * 3),
    np.dstack([PAGE] * 3).astype(np.uint8),
    PAGE * 2 - 1,
]


@pytest.mark.parametrize("name", [name for name in FUNCTIONS if name != "orthonormalize"])
def test_nonsense_and_the_ambiguous_are_refused(name):
    for given in NONSENSE + AMBIGUOUS + ([LIGHT] if name in OF_INK else []):
        with pytest.raises(bopkit.UsageError):
            FUNCTIONS[name](given)


def test_a_truncated_image_is_an_input_error():
    with pytest.raises(bopkit.InputError, match="damaged"):
        bopkit.denoise(Image.open(io.BytesIO(written(PAGE)[:200])))


def test_one_frame_is_not_taken_for_a_whole_document(tmp_path):
    book = reopened(in_mode("1"), "TIFF", save_all=True, append_images=[Image.new("1", (9, 9))])
    with pytest.raises(bopkit.UsageError, match="several frames"):
        bopkit.convert(book, tmp_path / "book.pdf")
    book.seek(1)
    assert bopkit.read_page(book).shape == (9, 9)


def test_the_pixels_of_a_jpeg_are_not_searched_for_a_secret():
    with pytest.raises(bopkit.UsageError, match="give its file"):
        bopkit.extract(reopened(in_mode("L"), "JPEG"), password="any")
