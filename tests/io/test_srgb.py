import io

import numpy as np
import pytest
from PIL import Image, ImageCms

from bopkit.io.profiles import in_srgb, profile_of_nclx

DISPLAY_P3 = {
    "white": (0.3127, 0.329),
    "red": (0.68, 0.32),
    "green": (0.265, 0.69),
    "blue": (0.15, 0.06),
}


@pytest.mark.parametrize("share_of_white", [0, 0.7, 1])
def test_skipping_white_changes_no_pixel(share_of_white):
    pytest.importorskip("imagecodecs")
    nclx = {"transfer_characteristics": 13, "color_primaries": 12}
    for name, (x, y) in DISPLAY_P3.items():
        nclx |= {f"color_primary_{name}_x": x, f"color_primary_{name}_y": y}
    profile, random = profile_of_nclx(nclx), np.random.default_rng(0)
    samples = random.choice(np.array([0, 90, 254, 255], np.uint8), (300, 41, 3))
    samples[random.random(samples.shape[:2]) < share_of_white] = 255
    intent, srgb = ImageCms.Intent.RELATIVE_COLORIMETRIC, ImageCms.createProfile("sRGB")
    whole = ImageCms.profileToProfile(Image.fromarray(samples), io.BytesIO(profile), srgb, intent)
    before = samples.copy()
    assert np.array_equal(in_srgb(samples, profile), whole)
    assert np.array_equal(samples, before)
