"""How flat `clean` lays a generated page, whose every pixel's place is known."""

from typing import NamedTuple
from unittest.mock import patch

import cv2
import numpy as np

from bopkit.api.single_pages import as_one_page
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.scan.geometry.warp import Warp
from scripts.synthetic.books import HEIGHT, WIDTH


class Flatness(NamedTuple):
    """The 90th percentiles, over the print, of what is left of the curl."""

    tilt: float
    lean: float
    """Degrees from level and from upright."""
    squeeze: float
    """By how much a letter's width over its height is wrong."""
    lost: int
    """Printed cells that the picture shows and the result does not."""


def laid_flat(image, focal_length=None):
    """The layout that `clean` finds, without its turning and levelling."""
    with patch("bopkit.pipeline.analyse.focal_length", return_value=focal_length):
        (page,) = Analyse(Cleaning(crop=True, flatten=True))(as_one_page(image))
    return page.layout


def shown_points(layout, page_points, step=8):
    """The page's x and y for a grid over the result, or NaN where it shows nothing."""
    points, blank = Warp(layout.steps).applied(page_points)
    return np.where(blank[..., None], np.nan, points)[::step, ::step]


def cells_hit(points, cell=10):
    x, y = points.reshape(-1, 2).T
    on_page = (x >= 0) & (x < WIDTH) & (y >= 0) & (y < HEIGHT)
    hit = np.zeros((HEIGHT // cell, WIDTH // cell), bool)
    hit[y[on_page].astype(int) // cell, x[on_page].astype(int) // cell] = True
    return hit


def flatness(layout, page_points, page):
    grey = np.asarray(page.convert("L")).astype(int)
    printed = cells_hit(np.argwhere(abs(grey - np.median(grey)) > 25)[:, ::-1])
    printed[:3] = printed[-3:] = printed[:, :5] = printed[:, -5:] = False  # the rim is trimmed
    pictured = cv2.erode(cells_hit(page_points[::2, ::2]).view(np.uint8), None) > 0
    lost = printed & pictured & ~cells_hit(shown_points(layout, page_points, 3))

    points = shown_points(layout, page_points, 24)
    (x_down, y_down), (x_across, y_across) = (
        np.moveaxis(np.gradient(points, axis=axis), -1, 0) for axis in (0, 1)
    )
    columns, rows = np.moveaxis(np.nan_to_num(points, nan=-1) // 10, -1, 0).astype(int)
    on_print = np.pad(printed, 1)[rows.clip(-1, 140) + 1, columns.clip(-1, 100) + 1]
    errors = y_across / y_down * 57.3, x_down / x_across * 57.3, x_across / y_down - 1
    tilt, lean, squeeze = (np.nanquantile(abs(each[on_print]), 0.9) for each in errors)
    return Flatness(tilt, lean, squeeze, lost.sum())
