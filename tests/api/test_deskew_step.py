"""`deskew` as a step of `process`."""

import io
from functools import partial

import numpy as np
import pytest
from PIL import Image

import bopkit
from support import IMAGES, ink


@pytest.fixture(scope="module")
def fax():
    image = Image.fromarray(~ink(IMAGES / "clean-page.png"))
    image = image.rotate(3, fillcolor=1).resize((1240, 480))
    image.info["dpi"] = (204, 98)
    return image


def processed(image, *steps, **options):
    output = io.BytesIO()
    (result,) = bopkit.process(image, output, *steps, **options).files
    return output.getvalue(), result.pages[0].angle


@pytest.mark.parametrize("step", [bopkit.deskew, partial(bopkit.deskew)])
def test_it_goes_by_the_resolution_of_the_file(step, fax):
    content, angle = processed(fax, step)
    assert angle == pytest.approx(3, abs=0.1)
    assert content == processed(fax, deskew=True)[0]


def test_an_aspect_overrules_the_file_but_leaves_its_resolution(fax):
    content, angle = processed(fax, partial(bopkit.deskew, aspect=1))
    wanted = bopkit.deskew(fax, aspect=1)
    assert angle == wanted.angle
    assert np.array_equal(ink(content), wanted.page)
    assert bopkit.info(io.BytesIO(content)).pages[0].dpi == (204, 98)


def test_it_runs_at_its_place_in_the_list(fax):
    assert processed(fax, bopkit.deskew, np.fliplr)[1] == pytest.approx(3, abs=0.1)
    assert processed(fax, np.fliplr, bopkit.deskew)[1] == pytest.approx(-3, abs=0.1)


@pytest.mark.parametrize("step", ["png", None, partial(bopkit.deskew, angle=3)])
def test_what_cannot_be_a_step_is_refused(step, fax):
    with pytest.raises(bopkit.UsageError, match="step"):
        processed(fax, step)
