"""What a docstring lists under Raises is raised, and its other sections are rendered."""

import re
from operator import attrgetter
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

import bopkit
from scripts.python_reference import documented_objects, entries, page_with_reference, sections
from support import IMAGES, PASSWORD

pytestmark = pytest.mark.usefixtures("quick_keys")

PAGE = np.tri(40, dtype=bool)
CAT = IMAGES / "cat.png"
KEY = {"password": PASSWORD}
# The function, the error, and a call's arguments. A dict at the end is its keywords.
CASES = [
    ("read_page", "InputError", "two.tif"),
    ("info", "InputError", "empty.png"),
    ("write_page", "OutputError", PAGE, "new.jpg"),
    ("convert", "InputError", "empty.png", "new.png"),
    ("convert", "OutputError", CAT, "new.jpg"),
    ("convert", "CapacityError", "page.png", "new.pdf", {"max_size": 100}),
    ("convert", "BatchError", ["page.png", "empty.png"], "new/"),
    ("process", "InputError", "empty.png", "new.png"),
    ("process", "OutputError", ["page.png", CAT], "new.png"),
    ("clean_files", "InputError", "page.png", "new.pdf", {"recipe": "empty.png"}),
    ("clean_files", "OutputError", "page.png", "empty.png"),
    ("binarize", "UsageError", PAGE, {"method": "otsu", "window": 5}),
    ("denoise", "UsageError", PAGE, {"mask": PAGE[1:]}),
    ("compare", "UsageError", PAGE, PAGE[1:]),
    ("logic", "UsageError", "or", PAGE),
    ("embed", "InputError", "two.tif", b"a", "new.tif", KEY),
    ("embed", "OutputError", CAT, b"a", "new.jpg", KEY),
    ("embed", "UsageError", CAT, b"a", "new.png", {"password": ""}),
    ("extract", "InputError", "empty.png", KEY),
    ("extract", "UsageError", CAT, {"password": ""}),
    ("capacity", "InputError", "two.tif"),
    ("pack_folder", "InputError", "missing"),
    ("unpack_folder", "UsageError", bopkit.Secret(b"a"), "new"),
    ("unpack_folder", "InputError", bopkit.Secret(b"a", is_folder=True), "new"),
    ("mark", "UsageError", CAT, ["ann", "bob"], "new.png", KEY),
    ("mark", "InputError", "empty.png", "ann", "new.png", KEY),
    ("mark", "OutputError", CAT, "ann", "new.pdf", KEY),
    ("trace", "InputError", "empty.png", CAT, "ann", KEY),
    ("trace", "OutputError", CAT, CAT, "ann", KEY | {"diff": "empty.png"}),
    ("analyze", "InputError", "empty.png"),
    ("analyze", "UsageError", CAT, {"grep": "("}),
    ("analyze", "OutputError", CAT, {"report": "empty.png"}),
    ("bit_planes", "InputError", "two.tif"),
    ("bit_planes", "UsageError", "two.tif", {"frame": 3}),
    ("split_layers", "InputError", CAT, "new"),
    ("merge_layers", "InputError", ["page.png"], "new.png"),
    ("learn_glyphs", "InputError", {"font": "empty.png"}),
    ("GlyphMemory", "UsageError", [PAGE], "ab"),
    (
        "GlyphMemory",
        "CapacityError",
        [[[1, 0]], [[0, 1]], [[1, 1]]],
        "abc",
        {"model": "bop-hopfield"},
    ),
    ("GlyphMemory.load", "InputError", "page.png"),
    ("core.Memory.load", "InputError", "page.png"),
    ("core.NTupleClassifier.load", "InputError", "page.png"),
]


@pytest.mark.usefixtures("cli")
@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join(case[:2]))
def test_a_listed_error_is_the_one_that_is_raised(case):
    name, error, *arguments = case
    keywords = arguments.pop() if isinstance(arguments[-1], dict) else {}
    image = Image.fromarray(PAGE)
    image.save("page.png")
    image.save("two.tif", save_all=True, append_images=[image])
    Path("empty.png").touch()
    function = attrgetter(name)(bopkit)
    assert error in dict(entries(sections(function.__doc__)["Raises"]))
    with pytest.raises(getattr(bopkit, error)):
        function(*arguments, **keywords)


def test_sections_come_in_numpys_order():
    order = [
        "",
        "Parameters",
        "Attributes",
        "Returns",
        "Yields",
        "Raises",
        "See Also",
        "References",
        "Examples",
    ]
    for name, value in documented_objects().items():
        titles = list(sections(value.__doc__))
        assert titles == [title for title in order if title in titles], name


def test_the_reference_links_siblings_and_numbers_its_sources():
    page = page_with_reference()
    assert "- [`extract`](#bopkitextract): Get the secret back.\n" in page
    assert "[`capacity`](#bopkitcapacity-1)" in page  # the first such heading is `Capacity`
    assert '**References**\n\n1. M. Mastriani, "Enhanced Boolean' in page
    assert not re.search(r"^(\.\. \[|-{3,}$)", page, re.MULTILINE)
