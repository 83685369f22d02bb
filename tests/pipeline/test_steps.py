"""What a step of `process` may return."""

import numpy as np
import pytest
from PIL import Image

import bopkit
from scripts.synthetic.typesetting import prose, text_page, typeset
from support import ink, save

pytestmark = pytest.mark.usefixtures("cli")


@pytest.mark.parametrize(
    "form",
    [
        lambda page: page.astype(int),
        lambda page: page * np.uint8(255),
        lambda page: Image.fromarray(~page),
        lambda page: Image.fromarray(~page).convert("L"),
        Image.fromarray,
    ],
)
def test_ink_is_taken_in_any_form(form):
    bopkit.process(save(text_page(), "in.png"), "out.png", lambda page: form(page[::-1]))
    assert np.array_equal(ink("out.png"), text_page()[::-1])


@pytest.mark.parametrize(
    "step", [lambda page: None, lambda page: page[0], lambda page: ~page * np.uint8(255)]
)
def test_what_is_no_ink_is_refused(step):
    with pytest.raises(bopkit.UsageError, match=r"in\.png: a step's result"):
        bopkit.process(save(text_page(), "in.png"), "out.png", step)


def test_two_turns_add_up_and_a_later_step_counts_no_change():
    save(typeset(prose(), angle=3), "in.png")
    summary = bopkit.process("in.png", "out.png", bopkit.deskew, bopkit.dilate, deskew=True)
    (page,) = summary.files[0].pages
    assert (page.angle, page.changed_pixels) == (pytest.approx(3, abs=0.15), None)
