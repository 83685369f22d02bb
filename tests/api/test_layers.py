from pathlib import Path

import numpy as np

import bopkit
from support import FROZEN, ink, pixels, save


def test_layers_come_apart_and_go_together(cli):
    cli("layers", "split", FROZEN / "bop" / "palette.bop", "-o", "masks", ok=True)
    assert bopkit.core.is_orthonormal([ink(path).ravel() for path in Path("masks").iterdir()])
    assert cli("layers", "merge", "masks", "-o", "back.png", "--json").json() == {
        "overlapping_pixels": 0
    }
    assert np.array_equal(
        pixels("back.png", "RGBA"), pixels(FROZEN / "bop" / "palette.png", "RGBA")
    )
    assert cli("layers", "merge", "masks", "-o", "-", "--format", "gif").out.startswith(b"GIF")
    cli("layers", "split", "back.png", "-o", "masks").fails(4, "exists")


def test_the_first_mask_wins_an_overlap_and_the_rest_is_clear(cli):
    save(np.array([[1, 1, 0, 0]], bool), "road-ff0000.png")
    save(np.array([[0, 1, 1, 0]], bool), "river-0000ff80.png")
    done = cli("layers", "merge", "road-ff0000.png", "river-0000ff80.png", "-o", "map.png", ok=True)
    assert done.out == b"overlapping pixels  1\n"
    red, blue = [255, 0, 0, 255], [0, 0, 255, 128]
    assert pixels("map.png", "RGBA")[0].tolist() == [red, red, blue, [255, 255, 255, 0]]
