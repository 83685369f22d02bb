"""Fit a `Surface` to traces, by Gauss-Newton steps on a robust loss.

Every trace has an unknown of its own: the level of a line, or the bearing of an upright. These are
eliminated from each step (variable projection), so the equations stay as small as the surface.
The loss starts wide and narrows, which lets the majority of the traces settle first.
"""

from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from bopkit.scan.curl.evidence import Evidence
from bopkit.scan.curl.priors import NEARNESS, RIPPLE, UNKNOWNS, VIEW, Lens, prior
from bopkit.scan.curl.surface import NEARNESS_KNOTS, RIPPLE_KNOTS, Span, Surface, View
from bopkit.scan.curl.traces import Traces, rotated

# Lengths are in glyph heights, and empirical.
_NOISE = 0.12  # of a point, with allowance for its neighbours erring alike
_STIFF_WIDTHS = (2.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.3)  # of the loss, step by step
_SUPPLE_WIDTHS = (0.4, 0.3, 0.2, 0.15, 0.12, 0.1)  # the same, once the page may ripple
_EDGE_WEIGHT, _MARGIN_WEIGHT, _UPRIGHT_EDGE_WEIGHT = 0.5, 5.0, 0.5  # beside a line of text
_MARGIN_SLACK = 2.0  # letters start and end less exactly than they stand on their baseline
_WIDEST_FOR_UPRIGHTS = 0.5  # the first view already has them nearly right
_NUDGE = 1e-6  # for derivatives by differences
_LONGEST_UPRIGHTS = 24
_PARALLEL = 0.015  # radians
_MOST_KEYSTONE, _MOST_ROLL = 1.2, 0.35


class _Equations(NamedTuple):
    """The normal equations of a step."""

    matrix: np.ndarray
    gradient: np.ndarray


def fit_surface(evidence: Evidence, lens: Lens) -> Surface:
    lines, uprights = (
        evidence.baselines + evidence.level_edges,
        evidence.margins + evidence.upright_edges,
    )
    line_trust = np.where(np.arange(len(lines)) < len(evidence.baselines), 1, _EDGE_WEIGHT)
    is_margin = np.arange(len(uprights)) < len(evidence.margins)
    upright_trust = np.where(is_margin, _MARGIN_WEIGHT, _UPRIGHT_EDGE_WEIGHT)
    surface = _plane(_first_view(uprights, upright_trust, evidence.angle, lens), evidence.frame)
    unit = evidence.glyph_height
    for step, width in enumerate(_STIFF_WIDTHS + _SUPPLE_WIDTHS):
        free = slice(RIPPLE.start if step < len(_STIFF_WIDTHS) else UNKNOWNS)
        terms = [_line_equations(surface, lines, line_trust, width * unit, free)]
        if len(uprights):
            slack = _MARGIN_SLACK * min(width, _WIDEST_FOR_UPRIGHTS) * unit
            terms.append(_upright_equations(surface.view, uprights, upright_trust, slack))
        matrix, gradient = prior(surface, lens)
        for term in terms:
            used = slice(len(term.gradient))
            matrix[used, used] += term.matrix / (_NOISE * unit) ** 2
            gradient[used] += term.gradient / (_NOISE * unit) ** 2
        change = np.zeros(UNKNOWNS)
        change[free] = -np.linalg.solve(matrix[free, free], gradient[free])
        surface = _changed(surface, change)
    return surface


def misfits(surface: Surface, lines: Traces) -> np.ndarray:
    """How far each point of a line lies from the level that the surface gives the line."""
    _, levels = surface.to_page(lines.points)
    return _line_errors(surface, lines.points, lines.median(levels)[lines.owners])


def _first_view(uprights: Traces, trust: np.ndarray, angle: float, lens: Lens) -> View:
    """Of the vanishing points that pairs of uprights give, the one that most others point at."""
    roll, keystone = 0.0, 0.0
    if len(uprights) > 1:
        x, y = rotated(uprights.points, -angle).T
        spreads = uprights.total(uprights.centred(y) ** 2)
        leans = uprights.total(uprights.centred(x) * uprights.centred(y)) / spreads
        places = uprights.mean(x) - leans * uprights.mean(y)
        votes = np.sqrt(trust * spreads)
        first, second = np.array([*combinations(np.argsort(-votes)[:_LONGEST_UPRIGHTS], 2)]).T
        apart = places[first] - places[second]
        keystones = np.append(0, (leans[first] - leans[second]) * apart / (apart**2 + _NUDGE))
        rolls = np.append(0, keystones[1:] * places[first] - leans[first])
        errors = leans + rolls[:, None] - keystones[:, None] * places
        support = np.exp(-((errors / _PARALLEL) ** 2)) @ votes
        support *= np.exp(-((keystones / _MOST_KEYSTONE) ** 4) - (rolls / _MOST_ROLL) ** 4)
        roll, keystone = rolls[support.argmax()], keystones[support.argmax()]
    return View(angle + roll, keystone, lens.horizon(keystone))


def _plane(view: View, frame: np.ndarray) -> Surface:
    bearings, elevations, _ = view.rectified(frame)
    spans = Span.of(bearings), Span.of(elevations)
    return Surface(view, *spans, np.ones(NEARNESS_KNOTS), np.zeros((RIPPLE_KNOTS, RIPPLE_KNOTS)))


def _changed(surface: Surface, change: np.ndarray) -> Surface:
    return replace(
        surface,
        view=View(*(surface.view + change[VIEW]).tolist()),
        nearness_weights=surface.nearness_weights + change[NEARNESS],
        ripple_weights=surface.ripple_weights + change[RIPPLE].reshape(RIPPLE_KNOTS, -1),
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


def _line_equations(
    surface: Surface, lines: Traces, trust: np.ndarray, width: float, free: slice
) -> _Equations:
    view = surface.view
    bearings, levels = surface.to_page(lines.points)
    levels = lines.median(levels)[lines.owners]
    gain = _magnification(view, view.rectified(lines.points)[2])
    errors = _line_errors(surface, lines.points, levels)
    nudged = [_line_errors(replace(surface, view=v), lines.points, levels) for v in _nudged(view)]
    columns = [
        (np.column_stack(nudged) - errors[:, None]) / _NUDGE,
        -(gain * levels)[:, None] * surface.bearings.splines(bearings, NEARNESS_KNOTS),
    ]
    if free.stop > RIPPLE.start:
        across = -gain[:, None] * surface.bearings.splines(bearings, RIPPLE_KNOTS)
        down = surface.levels.splines(levels, RIPPLE_KNOTS)
        columns.append((across[:, :, None] * down[:, None, :]).reshape(len(errors), -1))
    weights = _weights(lines, errors, width) * trust[lines.owners]
    return _projected(lines, np.hstack(columns), gain * surface.nearness(bearings), errors, weights)


def _upright_equations(view: View, uprights: Traces, trust: np.ndarray, width: float) -> _Equations:
    bearings, _, spread = view.rectified(uprights.points)
    common = uprights.median(bearings)[uprights.owners]

    def errors_in(view: View) -> np.ndarray:
        bearings, _, spread = view.rectified(uprights.points)
        return (bearings - common) * spread

    errors = errors_in(view)
    jacobian = np.column_stack([errors_in(other) - errors for other in _nudged(view)]) / _NUDGE
    weights = _weights(uprights, errors, width) * trust[uprights.owners]
    return _projected(uprights, jacobian, spread, errors, weights)


def _weights(traces: Traces, errors: np.ndarray, width: float) -> np.ndarray:
    """Cauchy's, once for the point and once for its trace, which may be no line of the page."""
    squares = (errors / width) ** 2
    return 1 / (1 + squares) / (1 + traces.median(squares))[traces.owners]


def _projected(
    traces: Traces, jacobian: np.ndarray, own: np.ndarray, errors: np.ndarray, weights: np.ndarray
) -> _Equations:
    """`own` is each error's derivative by its trace's own unknown, which this eliminates."""
    roots = np.sqrt(weights)
    rows, own = np.column_stack([jacobian, errors]) * roots[:, None], own * roots
    shared = traces.total(rows * own[:, None]) / np.sqrt(traces.total(own**2))[:, None]
    products = rows.T @ rows - shared.T @ shared
    return _Equations(products[:-1, :-1], products[:-1, -1])
