"""A first guess at the camera's view, from where the page's uprights meet."""

from itertools import combinations

import numpy as np

from bopkit.scan.curl.priors import Lens
from bopkit.scan.curl.surface import View
from bopkit.scan.curl.traces import Traces, rotated

# These are empirical.
_LONGEST = 24  # uprights that are tried in pairs
_PARALLEL = 0.015  # radians by which an upright may miss the vanishing point
_MOST_KEYSTONE = 12  # times its doubt; in a photograph, that of a phone pitched by 45 degrees
_MOST_ROLL = 0.35  # radians from the normal of the lines
_APART = 1e-3  # of the picture; two sides of one rule tell nothing of where they meet


def first_view(uprights: Traces, trust: np.ndarray, angle: float, lens: Lens) -> View:
    """Of the vanishing points that pairs of uprights give, the one that most others point at."""
    if len(uprights) < 2:
        return View(roll=angle)
    x, y = rotated(uprights.points, -angle).T
    leans = uprights.slopes(y, x)
    places = uprights.mean(x) - leans * uprights.mean(y)
    votes = np.sqrt(trust * uprights.total(uprights.centred(y) ** 2))

    # An upright's lean is keystone * place - roll. The first candidate is to look squarely.
    first, second = np.array([*combinations(np.argsort(-votes)[:_LONGEST], 2)]).T
    apart = places[first] - places[second]
    keystones = np.append(0, (leans[first] - leans[second]) * apart / (apart**2 + _APART**2))
    rolls = np.append(0, keystones[1:] * places[first] - leans[first])

    errors = leans + rolls[:, None] - keystones[:, None] * places
    support = np.exp(-((errors / _PARALLEL) ** 2)) @ votes
    most_keystone = _MOST_KEYSTONE * lens.keystone_doubt
    plausibility = np.exp(-((keystones / most_keystone) ** 4) - (rolls / _MOST_ROLL) ** 4)
    best = np.argmax(support * plausibility)
    return View(angle + rolls[best], keystones[best], lens.horizon(keystones[best]))
