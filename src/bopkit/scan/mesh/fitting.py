"""Fit a surface on which all traces are straight, and which bends but does not stretch.

The traces alone would leave the page free to slide along them (Jiang and others, 2022). That its
lengths are those in space settles it, and so undoes what a slope has foreshortened.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import solveh_banded

from bopkit.scan.mesh.surface import ACROSS, NEARNESS, Axis, Surface
from bopkit.scan.mesh.traces import Traces

# Standard deviations over the whole page, which were set on photographs of folded invoices.
_STRAIN, _SHEAR = 0.0003, 0.005
_BEND, _SLIDE = 0.15, 0.15  # curvatures: of the paper in space, and of its places on the page
_STEP = 0.05  # of the weights, from one round to the next
_LEAST_SCALE = 0.2
_NUDGE = 1e-6  # by which slopes are measured
_VALUES, _SPLINES = 3, 9  # that each spline has, and that bear on a point


class Straight(NamedTuple):
    """Traces along each of which one of the surface's values is constant."""

    traces: Traces
    value: int
    error: float
    """That of a point, usually."""

    def basis(self, surface: Surface, order: int) -> sparse.csr_array:
        """What takes the weights to its value at each point, or to that value's slope across it."""
        by_x, by_y = (order, 0) if self.value == ACROSS else (0, order)
        return _of_value(surface.basis(self.traces.points, by_x, by_y), self.value)

    def misfits(self, surface: Surface) -> np.ndarray:
        values = surface.to_page(self.traces.points)[:, self.value]
        return np.abs(values - self.traces.median(values)[self.traces.owners])


class Fitter:
    """Its weights are one flat array, with the three of each spline side by side."""

    def __init__(self, plane: Surface, to_rays: np.ndarray) -> None:
        """`to_rays` takes (x, y, 1) of the plane to that point as the camera sees it, in space."""
        xs, ys = np.meshgrid(plane.x.knots[1:-1], plane.y.knots[1:-1])
        middles = np.column_stack([xs.ravel(), ys.ravel(), np.ones(xs.size)])
        self._bases = [plane.basis(middles, *by) for by in ((0, 0), (1, 0), (0, 1))]
        self._to_rays, self._rays = to_rays, middles @ to_rays.T
        self._say = 1 / np.sqrt(xs.size)
        distance = np.linalg.norm(self._rays, axis=1).mean()
        scales = 1 / _SLIDE, 1 / _SLIDE, distance / _BEND
        curvature = self._say * _curvature(plane)
        bends = [scale * _of_value(curvature, value) for value, scale in enumerate(scales)]
        self._bending = sparse.vstack(bends, format="csr")

    def fitted(
        self, start: Surface, straights: Sequence[Straight], tolerances: Sequence[float]
    ) -> Surface:
        """By Gauss and Newton's method, with a step for each of the `tolerances`.

        A point that is off by so many times its usual error has half its say.
        """
        basis, across = (
            sparse.vstack([each.basis(start, order) for each in straights], format="csr")
            for order in (0, 1)
        )
        traces = sum((each.traces for each in straights), Traces.empty())
        usual = np.concatenate([np.full(len(each.traces.points), each.error) for each in straights])
        levels = sparse.csr_array((np.ones(len(usual)), traces.owners, np.arange(len(usual) + 1)))
        weights = _flat(start)
        for tolerance in tolerances:
            values = basis @ weights
            # Misfits are measured in the picture, or the page would shrink where it has traces.
            scales = np.maximum(across @ weights, _LEAST_SCALE)
            misfits = (values - traces.median(values)[traces.owners]) / scales
            say = 1 / np.hypot(usual, misfits / tolerance)
            by_trace = _scaled(basis - _scaled(across, misfits), say / scales)
            strains, by_weight = self._strains_and_slopes(weights)
            slopes = sparse.vstack([by_trace, by_weight, self._bending], format="csr")
            errors = np.concatenate([say * misfits, strains, self._bending @ weights])
            weights = weights + _step(
                slopes, errors, self._with_shear(_scaled(levels, say / scales))
            )
        return replace(start, weights=weights.reshape(-1, _VALUES).T.reshape(start.weights.shape))

    def _with_shear(self, levels: sparse.csr_array) -> sparse.csr_array:
        """Through a lens that is not as assumed, a plane seems sheared. That must not bend it."""
        cells = len(self._rays)
        shear = np.repeat([0, 0, self._say / _STRAIN], cells)[:, None]
        return sparse.block_diag([levels, shear], format="csr")

    def _local(self, weights: np.ndarray) -> np.ndarray:
        """In each cell the three values, then their slopes along x, and then those along y."""
        return np.stack([basis @ weights.reshape(-1, _VALUES) for basis in self._bases])

    def _strains(self, local: np.ndarray) -> np.ndarray:
        """How the products of two tangents differ between space and the flat page, in each cell."""
        depth, nearing = 1 / local[..., :1, :, NEARNESS, None], local[..., 1:, :, NEARNESS, None]
        in_space = self._to_rays.T[:2, None] * depth - self._rays * nearing * depth**2
        first, second = np.s_[..., [0, 1, 0], :, :], np.s_[..., [0, 1, 1], :, :]
        on_the_page = local[..., 1:, :, :NEARNESS]
        strains = np.vecdot(in_space[first], in_space[second])
        strains -= np.vecdot(on_the_page[first], on_the_page[second])
        return strains * np.sqrt([[1], [1], [2]])

    def _strains_and_slopes(self, weights: np.ndarray) -> tuple[np.ndarray, sparse.csr_array]:
        local, say = self._local(weights), self._say / _STRAIN
        strains = say * self._strains(local)
        nudges = _NUDGE * np.identity(3 * _VALUES).reshape(3, _VALUES, 3, 1, _VALUES)
        by_local = (say * self._strains(local + nudges) - strains) / _NUDGE
        splines = np.stack([basis.data.reshape(-1, _SPLINES) for basis in self._bases])
        entries = splines.transpose(1, 2, 0) @ by_local.transpose(2, 3, 0, 1)
        columns = _VALUES * self._bases[0].indices[:, None] + np.arange(_VALUES)
        starts = _VALUES * _SPLINES * np.arange(strains.size + 1)
        rows = entries.ravel(), np.tile(columns.ravel(), len(strains)), starts
        return strains.ravel(), sparse.csr_array(rows, (strains.size, len(weights)))


def _step(slopes: sparse.csr_array, errors: np.ndarray, levels: sparse.csr_array) -> np.ndarray:
    """The first rows have the `levels` of their traces as unknowns too. All else is banded."""
    size, traced = slopes.shape[1], np.s_[: levels.shape[0]]
    normal = sparse.tril(slopes.T @ slopes, format="coo")
    bands = np.zeros(((normal.row - normal.col).max() + 1, size))
    bands[normal.row - normal.col, normal.col] = normal.data
    bands[0] += _VALUES / (_STEP**2 * size)
    # One more unknown holds the mean nearness, or a page that shrank to nothing would fit best.
    is_nearness = np.arange(size) % _VALUES == NEARNESS
    coupling = np.column_stack([(slopes[traced].T @ levels).toarray(), is_nearness])
    among = np.diag(np.append(levels.power(2).sum(axis=0), 0))
    among[-2, -2] += 1 / _SHEAR**2
    sides = np.column_stack([coupling, slopes.T @ errors])
    solved = solveh_banded(bands, sides, lower=True, check_finite=False)
    by_level, alone = solved[:, :-1], solved[:, -1]
    wanted = np.append(levels.T @ errors[traced], 0) - coupling.T @ alone
    return by_level @ np.linalg.solve(among - coupling.T @ by_level, wanted) - alone


def _flat(surface: Surface) -> np.ndarray:
    return surface.weights.reshape(_VALUES, -1).T.ravel()


def _curvature(plane: Surface) -> sparse.csr_array:
    """The second differences whose squares add up to a thin plate's energy."""

    def differences(axis: Axis, order: int) -> np.ndarray:
        return np.diff(np.identity(axis.cells + 2), order, axis=0) * axis.density**order

    parts = [
        share * np.kron(differences(plane.y, by_y), differences(plane.x, 2 - by_y))
        for by_y, share in enumerate((1, np.sqrt(2), 1))
    ]
    return sparse.csr_array(np.vstack(parts))


def _of_value(basis: sparse.csr_array, value: int) -> sparse.csr_array:
    shape = basis.shape[0], _VALUES * basis.shape[1]
    return sparse.csr_array((basis.data, _VALUES * basis.indices + value, basis.indptr), shape)


def _scaled(rows: sparse.csr_array, factors: np.ndarray) -> sparse.csr_array:
    entries = rows.data * factors.repeat(np.diff(rows.indptr))
    return sparse.csr_array((entries, rows.indices, rows.indptr), rows.shape)
