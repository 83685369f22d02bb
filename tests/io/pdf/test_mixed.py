"""How the tones of a page are reduced and coded."""

import numpy as np
import pytest
from PIL import Image
from scipy import ndimage

from bopkit.io.patches import Patch
from bopkit.io.pdf import mixed
from bopkit.io.picture import Metadata, Picture


def mottled(*shape):
    noise = np.random.default_rng(0).normal(128, 200, shape)
    return ndimage.gaussian_filter(noise, 1.5, axes=(0, 1)).clip(0, 255).astype(np.uint8)


@pytest.mark.parametrize("shape", [(801, 610), (600, 431, 3)])
@pytest.mark.parametrize("times", [1.07, 1.5, 2])
def test_reducing_in_bands_leaves_no_seams(shape, times):
    samples = mottled(*shape)
    reduced = mixed._as_image(samples, times)
    at_once = Image.fromarray(samples).resize(reduced.size, Image.Resampling.LANCZOS)
    assert np.abs(np.asarray(reduced, int) - np.asarray(at_once)).max() <= 1


@pytest.mark.parametrize("source_size", [100_000, 630_000, 800_000, 2_000_000])  # one for each
def test_the_estimate_chooses_what_coding_every_trial_would(source_size, monkeypatch):
    samples = mottled(1400, 500, 3)
    blank, metadata = np.zeros(samples.shape[:2], bool), Metadata(lossy_size=source_size)
    page = Picture(blank, metadata, patches=(Patch(samples, 0, 0, 1.3),))
    by_estimate = mixed.mixed_page(page)
    monkeypatch.setattr(mixed, "_least_size", lambda *_: 0)
    assert by_estimate == mixed.mixed_page(page)
