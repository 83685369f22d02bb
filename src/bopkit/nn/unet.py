"""Run a U-shaped network (Ronneberger et al., 2015). `scripts/unet.py` is the same, in torch."""

import cv2
import numpy as np

from bopkit.nn.layers import Activations, Layer, add_enlarged, add_residual, convolve

LEVELS = ("half", "quarter", "eighth", "sixteenth", "thirty_second", "sixty_fourth")
"""Their resolutions. A network has the first few."""


def run_unet(planes: Activations, layers: dict[str, Layer], maps: int = 1) -> Activations:
    """Log-odds as [y, x, map], for planes that have the margins which `with_margins` gives."""
    levels = _levels(layers)
    stem = convolve(planes, layers["stem"], stride=2)

    features, on_the_way_down = stem, []
    for level in levels:
        features = convolve(features, layers[f"to_{level}"])
        add_residual(features, layers[f"{level}_in"])
        on_the_way_down.append(features)
    features = on_the_way_down.pop()
    add_residual(features, layers["bottom"])
    for level in reversed(levels):
        add_residual(features, layers[f"{level}_out"])
        passed_up = convolve(features, layers[f"from_{level}"], rectify=False)
        features = on_the_way_down.pop() if on_the_way_down else stem
        add_enlarged(features, passed_up)

    logits = convolve(convolve(features, layers["head"]), layers["logits"], rectify=False)
    odds = np.empty((2 * len(logits), 2 * logits.shape[1], maps), np.int16)
    for corner in range(4):  # each place at half resolution speaks for 2x2 pixels
        odds[corner // 2 :: 2, corner % 2 :: 2] = logits[..., corner : 4 * maps : 4]
    return odds


def with_margins(image: np.ndarray, layers: dict[str, Layer]) -> np.ndarray:
    """Filled out to whole pixels of the coarsest level, and with one pixel more all round."""
    below, right = (-side % 2 ** len(_levels(layers)) for side in image.shape[:2])
    return cv2.copyMakeBorder(image, 1, 1 + below, 1, 1 + right, cv2.BORDER_REFLECT)


def _levels(layers: dict[str, Layer]) -> list[str]:
    return [level for level in LEVELS if f"to_{level}" in layers]
