"""Estimate the colour that the bare paper has, or would have, at every cell of a scan."""

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.core.bits import Bits
from bopkit.scan.colour.surface import Surface, chromaticity, sharp_rims
from bopkit.scan.rasters import (
    LUMA,
    Area,
    Samples,
    as_luma,
    largest_channel,
    local_minimum,
    spread,
    tiles,
)

# These are empirical, from generated pages and from scans and photographs of print.
_LEAST_PAPER = 0.02  # of the page
_LEAST_LETTERED = 0.1  # of a region that is taken for paper although it is dim or coloured
_BRIGHT, _PALE = 150, 0.7  # a level, and a chromaticity's least channel
_PRINT_WEIGHT = 4
_SAME_HUE = 0.13  # in chromaticity
_AS_BRIGHT, _DEEPEST_SHADOW = 0.93, 0.2
_AS_SMOOTH, _SHARP_ALL_ROUND = 0.1, 0.6
_BEST_LIT, _WELL_LIT = 0.8, 225  # a quantile, and the level that a dim page is raised to
_TRUSTED_FROM = 0.25  # the share of a coarse cell that must be known
_TILE = 1024


def find_paper(surface: Surface) -> Bits:
    """The cells that show the sheet itself, in light or in shadow. A photograph has none."""
    regions, everywhere = surface.smooth, surface.smooth.labels > 0
    colours = regions.mean(everywhere, surface.bare)
    brightness, hues = largest_channel(colours), chromaticity(colours)
    lettered = regions.mean(everywhere, surface.lettered)
    could_be_paper = (lettered > _LEAST_LETTERED) | ((brightness > _BRIGHT) & (hues.min(1) > _PALE))
    could_be_paper &= regions.areas > _LEAST_PAPER * everywhere.size
    if not could_be_paper.any():
        return np.zeros_like(everywhere)
    weights = regions.areas * (1 + _PRINT_WEIGHT * lettered) * colours.min(axis=1) ** 2
    main = int((weights * could_be_paper).argmax())

    hue_distance = largest_channel(np.abs(hues - hues[main]))
    is_boxed = (sharp_rims(surface, regions) > _SHARP_ALL_ROUND) & ~regions.at_the_frame()
    same_hue = hue_distance < np.where(is_boxed, _SAME_HUE / 2, _SAME_HUE)
    is_paper = same_hue & (brightness > _AS_BRIGHT * brightness[main])
    # The rest may be in shadow. A grey sky or a shaded box has a sharp rim, or is rougher.
    roughness = regions.mean(everywhere, surface.rough)
    in_shadow = same_hue & could_be_paper & ~is_boxed & (roughness < roughness[main] + _AS_SMOOTH)
    in_shadow &= brightness > _DEEPEST_SHADOW * brightness[main]
    is_paper |= in_shadow & (lettered > _LEAST_LETTERED)
    return regions.mask(is_paper)


def paper_white(surface: Surface, paper: Bits) -> Samples:
    """The colour of the `paper` cells, carried smoothly across the others."""
    known = local_minimum(paper, 3)
    if not known.any():
        return np.full_like(surface.bare, 255)
    weight = known.astype(np.float32)
    filled = _filled(surface.bare * weight[..., None], weight)
    return np.maximum(cv2.convertScaleAbs(cv2.blur(filled, (3, 3))), 1)


def evened(samples: np.ndarray, white: Samples, cell: int, target: np.ndarray) -> np.ndarray:
    """Grey or RGB samples of any depth, lit so that `white` becomes `target`, on a scale to 255."""
    gain = (target / (white if samples.ndim == 3 else as_luma(white))).astype(np.float32)
    depth = cv2.CV_8U if samples.dtype == np.uint8 else cv2.CV_16U
    result = np.empty_like(samples)

    def fill(area: Area) -> None:
        result[area] = cv2.multiply(samples[area], spread(gain, cell, area), dtype=depth)

    thread_map(fill, (tile.area for tile in tiles(samples.shape, _TILE, 0)))
    return result


def evenly_lit(samples: np.ndarray, white: Samples, cell: int) -> np.ndarray:
    """All of the paper becomes as bright as the best lit part of it, and keeps its hue."""
    brightness = as_luma(white)
    best_lit = white[brightness >= np.quantile(brightness, _BEST_LIT)].mean(axis=0)
    best_lit *= max(_WELL_LIT / best_lit.max(), 1)
    return evened(samples, white, cell, best_lit if samples.ndim == 3 else best_lit @ LUMA)


def _filled(weighted: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """Pull-push interpolation (Gortler et al., 1996): gaps take the values of a coarser level."""
    if weight.min() > 0:
        return weighted / weight[..., None]
    coarse = _filled(cv2.pyrDown(weighted), cv2.pyrDown(weight))
    beneath = cv2.resize(coarse, weight.shape[::-1], interpolation=cv2.INTER_LINEAR)
    trust = np.minimum(weight / _TRUSTED_FROM, 1)[..., None]
    return trust * weighted / np.maximum(weight, 1e-9)[..., None] + (1 - trust) * beneath
