"""Fit a `Surface` to traces, by Gauss-Newton steps on a robust loss.

Every trace has an unknown of its own: the level of a line, or the bearing of an upright. These are
eliminated from each step (variable projection), so the equations stay as small as the surface.
The loss starts wide and narrows, which lets the majority of the traces settle first.
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.priors import NEARNESS, RIPPLE, UNKNOWNS, VIEW, Lens, prior
from bopkit.scan.curl.surface import NEARNESS_KNOTS, RIPPLE_KNOTS, Surface, View
from bopkit.scan.curl.traces import Traces
from bopkit.scan.curl.vanishing import first_view

# Lengths are in glyph heights, and empirical.
_NOISE = 0.12  # of a point, with allowance for its neighbours erring alike
_EDGE_TRUST, _MARGIN_TRUST = 0.7, 5.0  # beside a baseline's; a margin has few points
_SURE_MARGIN = 14  # lines; a few of a ragged edge may be aligned by chance
_UPRIGHT_SLACK = 2.0  # letters start and end less exactly than they stand on their baseline
_WIDEST_FOR_UPRIGHTS = 0.25  # the first view already has them nearly right
_NUDGE = 1e-6  # for derivatives by differences

# Each step's width of the loss, and the unknowns that it frees. The ripple comes late, so that it
# takes only what is left. With the view fixed the problem is linear, so no last step overshoots.
_STIFF, _SUPPLE, _FIXED_VIEW = slice(RIPPLE.start), slice(UNKNOWNS), slice(VIEW.stop, UNKNOWNS)
_FROM_A_PLANE = [(width, _STIFF) for width in (2.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.3)]
_FROM_A_PLANE += [(width, _SUPPLE) for width in (0.4, 0.25)] + [(0.15, _FIXED_VIEW)]
_REFINING = [(width, _SUPPLE) for width in (0.6, 0.4, 0.3, 0.25)]
_REFINING += [(width, _FIXED_VIEW) for width in (0.2, 0.15, 0.12)]


class _Equations(NamedTuple):
    """The normal equations of a step."""

    matrix: np.ndarray
    gradient: np.ndarray


class _Weighted(NamedTuple):
    traces: Traces
    trust: np.ndarray
    """For each trace."""

    @classmethod
    def of(cls, *kinds: tuple[Traces, float | np.ndarray]) -> "_Weighted":
        traces = sum((each for each, _ in kinds), Traces.empty())
        return cls(traces, np.concatenate([np.full(len(each), trust) for each, trust in kinds]))

    def weights(self, errors: np.ndarray, width: float) -> np.ndarray:
        """Cauchy's, once for the point and once for its trace, which may not be the page's."""
        squares = (errors / width) ** 2
        by_trace = self.trust / (1 + self.traces.median(squares))
        return by_trace[self.traces.owners] / (1 + squares)


def fit_surface(evidence: Evidence, lens: Lens, start: Surface | None = None) -> Surface:
    """From a plane, or from a surface that is nearly right."""
    lines = _Weighted.of((evidence.baselines, 1), (evidence.level_edges, _EDGE_TRUST))
    margin_trust = _MARGIN_TRUST * np.minimum(evidence.margins.counts / _SURE_MARGIN, 1) ** 2
    uprights = _Weighted.of((evidence.margins, margin_trust), (evidence.upright_edges, _EDGE_TRUST))
    surface = start or Surface.plane(first_view(*uprights, evidence.angle, lens), evidence.frame)
    noise = _NOISE * evidence.glyph_height
    for width, free in _REFINING if start else _FROM_A_PLANE:
        terms = [_line_equations(surface, lines, width * evidence.glyph_height, free)]
        if len(uprights.traces):
            slack = _UPRIGHT_SLACK * min(width, _WIDEST_FOR_UPRIGHTS) * evidence.glyph_height
            terms.append(_upright_equations(surface.view, uprights, slack))
        matrix, gradient = prior(surface, lens)
        for term in terms:
            used = slice(len(term.gradient))
            matrix[used, used] += term.matrix / noise**2
            gradient[used] += term.gradient / noise**2
        change = np.zeros(UNKNOWNS)
        change[free] = -np.linalg.solve(matrix[free, free], gradient[free])
        surface = _changed(surface, change)
    return surface


def misfits(surface: Surface, lines: Traces) -> np.ndarray:
    """How far each point of a line lies from the level that the surface gives the line."""
    _, levels = surface.to_page(lines.points)
    return _line_errors(surface, lines.points, lines.median(levels)[lines.owners])


def _changed(surface: Surface, change: np.ndarray) -> Surface:
    ripple = surface.ripple_weights + change[RIPPLE].reshape(RIPPLE_KNOTS, -1)
    return replace(
        surface,
        view=View(*(surface.view + change[VIEW]).tolist()),
        nearness_weights=surface.nearness_weights + change[NEARNESS],
        ripple_weights=ripple.clip(-surface.largest_ripple, surface.largest_ripple),
    )


def _nudged(view: View) -> list[View]:
    return [View(*row) for row in view + _NUDGE * np.identity(len(view))]


def _magnification(view: View, spread: np.ndarray) -> np.ndarray:
    """Height in the picture for a unit of elevation."""
    return spread**2 / (1 + view.keystone * view.horizon)


def _line_errors(surface: Surface, points: np.ndarray, levels: np.ndarray) -> np.ndarray:
    """They are measured in the picture, or shrinking the page would shrink them."""
    bearings, elevations, spread = surface.view.rectified(points)
    expected = levels * surface.nearness(bearings) + surface.ripple(bearings, levels)
    return (elevations - expected) * _magnification(surface.view, spread)


def _line_equations(surface: Surface, weighted: _Weighted, width: float, free: slice) -> _Equations:
    view, lines = surface.view, weighted.traces
    bearings, levels = surface.to_page(lines.points)
    levels = lines.median(levels)[lines.owners]
    gain = _magnification(view, view.rectified(lines.points)[2])
    errors = _line_errors(surface, lines.points, levels)
    nudged = [_line_errors(replace(surface, view=v), lines.points, levels) for v in _nudged(view)]
    columns = [
        (np.column_stack(nudged) - errors[:, None]) / _NUDGE,
        -(gain * levels)[:, None] * surface.bearings.splines(bearings, NEARNESS_KNOTS),
    ]
    if free != _STIFF:
        across = -gain[:, None] * surface.bearings.splines(bearings, RIPPLE_KNOTS)
        down = surface.levels.splines(levels, RIPPLE_KNOTS)
        columns.append((across[:, :, None] * down[:, None, :]).reshape(len(errors), -1))
    weights = weighted.weights(errors, width)
    return _projected(lines, np.hstack(columns), gain * surface.nearness(bearings), errors, weights)


def _upright_equations(view: View, weighted: _Weighted, width: float) -> _Equations:
    uprights = weighted.traces
    bearings, _, spread = view.rectified(uprights.points)
    common = uprights.median(bearings)[uprights.owners]

    def errors_in(view: View) -> np.ndarray:
        bearings, _, spread = view.rectified(uprights.points)
        return (bearings - common) * spread

    errors = errors_in(view)
    jacobian = np.column_stack([errors_in(other) - errors for other in _nudged(view)]) / _NUDGE
    weights = weighted.weights(errors, width)
    return _projected(uprights, jacobian, spread, errors, weights)


def _projected(
    traces: Traces, jacobian: np.ndarray, own: np.ndarray, errors: np.ndarray, weights: np.ndarray
) -> _Equations:
    """`own` is each error's derivative by its trace's own unknown, which this eliminates."""
    roots = np.sqrt(weights)
    rows, own = np.column_stack([jacobian, errors]) * roots[:, None], own * roots
    shared = traces.total(rows * own[:, None]) / np.sqrt(traces.total(own**2))[:, None]
    products = rows.T @ rows - shared.T @ shared
    return _Equations(products[:-1, :-1], products[:-1, -1])
