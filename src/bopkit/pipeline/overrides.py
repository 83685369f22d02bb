"""What a user sets for one page, in place of what would be found, and the checks on it."""

from collections.abc import Mapping
from typing import Any, Literal, TypeAlias, TypedDict, cast, get_args

import numpy as np

from bopkit.errors import InputError
from bopkit.io.affine import Box
from bopkit.io.polygons import Points
from bopkit.io.typed_json import (
    Reader,
    as_points,
    as_text,
    expected,
    is_number,
    number_from,
    one_of,
    or_null,
    quoted,
    read_object,
    switch,
)
from bopkit.scan.ink.weight import MOST_WEIGHT
from bopkit.scan.paper_sizes import as_paper

Colour: TypeAlias = Literal["auto", "bw", "keep", "tones"]

SHORTEST_SIDE = 8  # pixels, of a sheet or of half a spread
_STEEPEST = 45  # degrees; more is a quarter turn
_MOST_STRENGTH = 4


class Overrides(TypedDict, total=False):
    """A page's `set`. docs/recipes.md describes each key."""

    corners: Points | None
    outline: Points | None
    turned: int
    flatten: bool
    angle: float
    gutter: Points | float | None
    dpi: tuple[float, float]
    paper: str | None
    content: tuple[Points, ...]
    weight: int
    colour: Colour
    strength: float
    drop: bool
    erase: tuple[Points, ...]
    tones: tuple[Points, ...]
    ink: tuple[Points, ...]
    left: "Overrides"
    right: "Overrides"


def as_overrides(value: Any) -> Overrides:
    return cast(Overrides, read_object(value, _READERS))


def places_in(overrides: Overrides) -> dict[str, Points]:
    """All its points, by their key."""
    given: Mapping[str, Any] = overrides
    gutter = given.get("gutter")
    places = {
        "corners": given.get("corners"),
        "outline": given.get("outline"),
        "gutter": ((gutter, 0.0),) if isinstance(gutter, float) else gutter,
        **{key: sum(given.get(key, ()), ()) for key in ("erase", "tones", "ink", "content")},
    }
    return {key: points for key, points in places.items() if points}


def check_places(overrides: Overrides, size: tuple[int, int], found_corners: Points) -> None:
    """A sheet that runs out of its picture was found with corners beyond it, so those may be."""
    page = Box(0, 0, *size)
    with_sheet = Box.around([*page.corners, *found_corners]).grown(1)
    for key, points in places_in(overrides).items():
        allowed = with_sheet if found_corners and key in ("corners", "gutter") else page
        for x, y in points:
            if not allowed.holds(Box(x, y, x, y)):
                raise InputError(
                    f'"{key}": [{x:g}, {y:g}] is outside the page, which is {size[0]} x {size[1]}'
                )


def as_corners(value: Any) -> Points:
    corners = as_points(value, "four points such as [10, 20]", range(4, 5))
    sides = np.roll(corners, -1, axis=0) - corners
    following = np.roll(sides, -1, axis=0)
    if (sides[:, 0] * following[:, 1] <= sides[:, 1] * following[:, 0]).any():
        raise InputError("must go clockwise round a sheet, from its top left")
    if np.hypot(*sides.T).min() < SHORTEST_SIDE:
        raise InputError(f"must be at least {SHORTEST_SIDE} pixels apart")
    return corners


def _as_outline(value: Any) -> Points:
    outline = as_points(value, "three or more points such as [10, 20]", range(3, 1 << 20))
    x, y = np.transpose(outline)
    area = (x @ np.roll(y, -1) - y @ np.roll(x, -1)) / 2
    if abs(area) < SHORTEST_SIDE * np.ptp(outline, axis=0).max(initial=SHORTEST_SIDE):
        raise InputError(f"must go round a sheet that is at least {SHORTEST_SIDE} pixels wide")
    return outline if area > 0 else outline[::-1]


def as_resolution(value: Any) -> tuple[float, ...]:
    is_pair = isinstance(value, list) and len(value) == 2
    return tuple(map(number_from(2, 100_000), value if is_pair else [value, value]))


def as_paper_name(value: Any) -> str:
    as_paper(as_text(value))
    return str(value)


def _as_gutter(value: Any) -> Points | float:
    if is_number(value):
        return float(value)
    return as_points(value, "an x, or two points such as [900, 0]", range(2, 3))


def _as_polygons(value: Any) -> tuple[Points, ...]:
    what = "a list of polygons, such as [[[10, 10], [200, 10], [200, 60], [10, 60]]]"
    if not isinstance(value, list):
        raise expected(what, value)
    polygons = tuple(as_points(each, what, range(3, 1 << 20)) for each in value)
    for polygon in polygons:
        if np.linalg.matrix_rank(np.subtract(polygon, polygon[0])) < 2:
            raise InputError(f"{quoted(polygon)} lies on one line, and covers nothing")
    return polygons


as_colour, as_strength = one_of(get_args(Colour)), number_from(0, _MOST_STRENGTH)
_HALF_READERS: dict[str, Reader] = {
    "flatten": switch,
    "angle": or_null(number_from(-_STEEPEST, _STEEPEST), 0.0),
    "paper": or_null(as_paper_name),
    "content": _as_polygons,
    "weight": one_of(tuple(range(-MOST_WEIGHT, MOST_WEIGHT + 1))),
    "colour": as_colour,
    "strength": as_strength,
    "drop": switch,
}
_READERS: dict[str, Reader] = {
    "corners": or_null(as_corners),
    "outline": or_null(_as_outline),
    "dpi": as_resolution,
    "turned": one_of((0, 90, 180, 270)),
    "gutter": or_null(_as_gutter),
    **_HALF_READERS,
    **dict.fromkeys(("erase", "tones", "ink"), _as_polygons),
    **dict.fromkeys(("left", "right"), lambda value: read_object(value, _HALF_READERS)),
}
