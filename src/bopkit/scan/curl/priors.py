"""What a page and a camera are like before anything is seen. It decides where traces do not."""

from functools import cache
from typing import NamedTuple, Self

import numpy as np

from bopkit.scan.curl.surface import NEARNESS_KNOTS, RIPPLE_KNOTS, Surface, View

VIEW = slice(0, len(View._fields))
NEARNESS = slice(VIEW.stop, VIEW.stop + NEARNESS_KNOTS)
RIPPLE = slice(NEARNESS.stop, NEARNESS.stop + RIPPLE_KNOTS**2)
UNKNOWNS = RIPPLE.stop

_PHONE_LENS = 0.8  # a focal length of 28 mm, as a share of the picture's longer side
# Standard deviations. They are empirical, from photographed books and generated pages.
_ROLL, _KEYSTONE, _SHEAR = 1.0, 0.1, 0.005
_KNOWN_HORIZON, _UNKNOWN_HORIZON = 0.03, 0.06
_SCALE = 1e-4  # of the nearness in the middle, which is 1 by definition
_SLOPE, _BEND, _CHANGE_OF_BEND = 0.03, 3e-3, 1e-3  # of the nearness, from knot to knot
_RIPPLE, _RIPPLE_SLOPE = 0.008, 0.0015
_RIPPLED, _MOST_SOFTENING = 6, 12  # the first is the penalty that halves the stiffness


class Lens(NamedTuple):
    focal_length: float
    """As a share of the picture's longer side."""
    horizon_doubt: float
    keystone_doubt: float = _KEYSTONE

    @classmethod
    def of(cls, focal_length: float | None) -> Self:
        if focal_length is None:
            return cls(_PHONE_LENS, _UNKNOWN_HORIZON)
        return cls(focal_length, _KNOWN_HORIZON)

    def horizon(self, keystone: float) -> float:
        """Seen from the lens, it is at a right angle to the rulings' vanishing point."""
        return keystone * self.focal_length**2


# A sheet whose perspective was undone is seen squarely, from wherever the camera stood over its
# plane, and from about as far as it is long.
SQUARE_ON = Lens(focal_length=1.1, horizon_doubt=0.3, keystone_doubt=0.03)


def prior(surface: Surface, lens: Lens) -> tuple[np.ndarray, np.ndarray]:
    """The penalty's second and first derivatives by the unknowns."""
    matrix, gradient = np.zeros((UNKNOWNS, UNKNOWNS)), np.zeros(UNKNOWNS)
    for part, (rows, errors) in (
        (VIEW, _view_penalty(surface.view, lens)),
        (NEARNESS, _nearness_penalty(surface)),
    ):
        matrix[part, part], gradient[part] = rows.T @ rows, rows.T @ errors
    ripple, stiffness = surface.ripple_weights.ravel(), _ripple_stiffness()
    # A page that has shown one ripple, as old paper does, is allowed more.
    stiffness = stiffness / min(1 + ripple @ stiffness @ ripple / _RIPPLED, _MOST_SOFTENING)
    matrix[RIPPLE, RIPPLE], gradient[RIPPLE] = stiffness, stiffness @ ripple
    return matrix, gradient


def _lenient(rows: np.ndarray, errors: np.ndarray) -> np.ndarray:
    """Weighted so that a large error costs only in proportion: a gutter, or a cropped picture."""
    return rows / (1 + errors**2)[:, None] ** 0.25


def _view_penalty(view: View, lens: Lens) -> tuple[np.ndarray, np.ndarray]:
    rows = np.identity(len(view))
    rows[2, 1] = -lens.horizon(1)
    rows /= np.array([_ROLL, lens.keystone_doubt, lens.horizon_doubt, _SHEAR])[:, None]
    rows = _lenient(rows, rows @ view)
    return rows, rows @ view


def _nearness_penalty(surface: Surface) -> tuple[np.ndarray, np.ndarray]:
    """A plane's nearness is linear, so where nothing is traced the page goes on straight."""
    weights, blocks = surface.nearness_weights, []
    for order, deviation in enumerate((_SLOPE, _BEND, _CHANGE_OF_BEND), 1):
        rows = np.diff(np.identity(NEARNESS_KNOTS), order, axis=0) / deviation
        blocks.append(_lenient(rows, rows @ weights))
    blocks.append(surface.bearings.splines(np.zeros(1), NEARNESS_KNOTS) / _SCALE)
    rows = np.vstack(blocks)
    return rows, rows @ (weights - 1)


@cache
def _ripple_stiffness() -> np.ndarray:
    """Small and smooth, so that it dies away beyond the traces."""
    same = np.identity(RIPPLE_KNOTS)
    step = np.diff(same, axis=0) / _RIPPLE_SLOPE
    rows = np.vstack([np.kron(same, same) / _RIPPLE, np.kron(step, same), np.kron(same, step)])
    return rows.T @ rows
