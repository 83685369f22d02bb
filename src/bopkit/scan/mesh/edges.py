"""Trace long, smooth edges: rules, and the sides of pictures and boxes."""

import math

import cv2
import numpy as np

from bopkit.core.bits import Bits
from bopkit.scan.components import Components
from bopkit.scan.mesh.traces import Traces, rotated
from bopkit.scan.rasters import Samples, local_maximum

# These are empirical. Lengths are in pixels of a picture whose longer side has 1,000 to 2,000.
_BLUR = 1.2
_WEAK, _STRONG = 8, 16  # Canny's thresholds; the second is a step of about 7% in brightness
_WIDEST_ANGLE = math.radians(35)  # between an edge and the direction that is asked for
_STEP = 14  # from one point of a trace to the next
_THICKEST = 1.3  # edge pixels to a pixel of length; there are more where an edge forks
_KINK = 0.16  # radians
_FEWEST_POINTS = 5
_BLACK = 16  # levels; differences among darker ones are noise

# In it, an edge is as strong in the shade as in the light.
_LOGARITHM = np.log1p(np.arange(256) / _BLACK)
_LOGARITHM = np.rint(255 * _LOGARITHM / _LOGARITHM[-1]).astype(np.uint8)


def find_edges(grey: Samples, glyphs: Samples | None, angle: float) -> tuple[Traces, Traces]:
    """The edges near `angle`, and those across it. None lies in the mask of the `glyphs`."""
    smooth = cv2.GaussianBlur(cv2.LUT(grey, _LOGARITHM), (0, 0), _BLUR)
    slopes = cv2.spatialGradient(smooth)
    edges = cv2.Canny(*slopes, _WEAK, _STRONG, L2gradient=True) > 0
    if glyphs is not None:
        edges &= local_maximum(glyphs, 5) == 0
    gradients = np.column_stack([slope[edges] for slope in slopes])
    return _running(edges, gradients, angle), _running(edges, gradients, angle + math.pi / 2)


def _running(edges: Bits, gradients: np.ndarray, angle: float) -> Traces:
    """The edges near one direction. The two sides of a rule are traced apart."""
    pixels = np.argwhere(edges)
    along, across = rotated(gradients, -angle).T
    traces = Traces.empty()
    for sign in (1, -1):
        rows, columns = pixels[np.abs(along) < math.tan(_WIDEST_ANGLE) * sign * across].T
        chosen = np.zeros_like(edges)
        chosen[rows, columns] = True
        parts = Components.of(chosen)
        labels = parts.labels[rows, columns]
        long = parts.areas[labels] >= _STEP * _FEWEST_POINTS
        traces += _traced(np.column_stack([columns, rows])[long] + 0.5, labels[long], angle)
    return traces


def _traced(pixels: np.ndarray, labels: np.ndarray, angle: float) -> Traces:
    """The mean of each step's pixels, in pieces that neither fork nor kink."""
    steps = rotated(pixels, -angle)[:, 0] // _STEP
    order = np.lexsort((steps, labels))
    pixels, labels, steps = pixels[order], labels[order], steps[order]
    keys = labels.astype(np.int64) * (1 << 20) + steps.astype(np.int64)
    cells = Traces.of(pixels, keys)
    traces = Traces.of(cells.total(pixels) / cells.counts[:, None], labels[cells.firsts])
    unclean = (cells.counts > _THICKEST * _STEP) | (cells.counts < _STEP / 2)
    traces = traces.cut_at(unclean, _FEWEST_POINTS)
    return traces.cut_at(traces.turns(1) > _KINK, _FEWEST_POINTS)
