"""What analysis finds of a page, and rendering follows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, TypeAlias

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.io.polygons import Points
from bopkit.scan.geometry.mappings import Blanking, Homography, Mapping, Mesh
from bopkit.scan.paper_sizes import Paper

if TYPE_CHECKING:
    from bopkit.scan.type_area import Measures

Side: TypeAlias = Literal["left", "right"]


class BookPage(NamedTuple):
    """What all the pages of a book are set on. Lengths are in millimetres."""

    size: tuple[float, float]
    text: tuple[float, float]
    """The width and height of a full page's, which lies in the middle."""
    head: float
    """How far below the top of its sheet that text usually starts."""


@dataclass(frozen=True, eq=False)
class Layout:
    """Where one page of the output lies in its input. Places are in pixels of the upright input."""

    size: tuple[int, int] = (0, 0)
    """The input's width and height."""
    corners: Points | None = None
    """The sheet's, clockwise from the top left."""
    outline: Points | None = None
    """All outside it is made paper."""
    rotation: int = 0
    """The clockwise degrees that stand it upright: 0, 90, 180 or 270."""
    gutter: Points | None = None
    """The ends of the line at which a spread is cut."""
    uncut_gutter: Points | None = None
    """Those of a spread that is not cut."""
    side: Side | None = None
    angle: float | None = None
    """Its skew: the degrees by which its lines rose to the right."""
    enlargement: int = 1
    steps: tuple[Mapping, ...] = ()
    """The one map from the output to the input."""
    remaining_skew: float = 0
    """The degrees that `steps` leaves to be turned once the page is clean."""
    dpi: tuple[float, float] | None = None
    """The output's."""
    resized: bool = False
    """Its size on paper is not the input's."""
    is_size_guessed: bool = False
    paper: Paper | None = None
    """The standard size that a photographed sheet was taken for."""
    measures: "Measures | None" = None
    """Those of a book's page. The pass over the document gives it the next two."""
    book: BookPage | None = None
    weight: int = 0
    """The pixels by which its strokes are to widen."""
    remarks: tuple[Remark, ...] = ()

    @property
    def shows_whole_sheet(self) -> bool:
        """Whether it was cropped, and no side of its sheet lies beyond the picture."""
        if self.corners is None:
            return False
        middles = (self.corners + np.roll(self.corners, 1, axis=0)) / 2
        return bool(((middles > 1) & (middles < np.subtract(self.size, 1))).all())

    @property
    def is_flattened(self) -> bool:
        return any(isinstance(step, Mesh) for step in self.steps)

    @property
    def is_cut_out(self) -> bool:
        """Of its input: as a sheet, a flattened page or half a spread."""
        return self.corners is not None or self.side is not None or self.is_flattened

    def in_the_input(self, box: np.ndarray) -> Points:
        """All four corners of a box on the level page, whose lengths are in widths of a pixel."""
        height, width = self.steps[-1].shape if self.steps else (self.size[1], self.size[0])
        aspect = self.dpi[0] / self.dpi[1] if self.dpi else 1
        shape = round(height * aspect), width
        (left, top), (right, bottom) = box
        points = np.array([(left, top), (right, top), (right, bottom), (left, bottom)])
        points = Homography.turn(shape, self.remaining_skew, shape).to_source(points) / (1, aspect)
        for step in reversed(self.steps):
            points = step.to_source(points)
        return tuple((x, y) for x, y in np.rint(points).clip(0, self.size).astype(int).tolist())


def pack_layouts(layouts: Sequence[Layout]) -> tuple[list[Any], list[np.ndarray]]:
    """As values for JSON, and the arrays that those leave out. No cache then needs a pickle."""
    arrays = []

    def packed(step: Mapping) -> list[Any]:
        if isinstance(step, Homography):
            return ["homography", step.shape, step.matrix.tolist()]
        if isinstance(step, Mesh):
            arrays.append(step.nodes.view(np.uint8))
            return ["mesh", step.shape, None]
        arrays.append(step.hidden.view(np.uint8))
        return ["blanking", step.shape, step.cell]

    values = [
        {field.name: getattr(layout, field.name) for field in fields(layout)}
        | {"steps": [packed(step) for step in layout.steps]}
        for layout in layouts
    ]
    return values, arrays


def unpack_layouts(values: list[Any], waiting: Iterator[np.ndarray]) -> tuple[Layout, ...]:
    """It takes from `waiting` as many arrays as were packed."""

    def step_of(kind: str, shape: tuple[int, int], detail: Any) -> Mapping:
        if kind == "homography":
            return Homography(np.array(detail), shape)
        if kind == "mesh":
            return Mesh(next(waiting).view(np.float32), shape)
        return Blanking(next(waiting).view(np.bool_), shape, detail)

    def layout_of(listed: dict[str, Any]) -> Layout:
        plain = {name: with_tuples(value) for name, value in listed.items()}
        plain["steps"] = tuple(step_of(*step) for step in plain["steps"])
        plain["paper"] = plain["paper"] and Paper(*plain["paper"])
        plain["measures"] = plain["measures"] and _measures_of(*plain["measures"])
        plain["remarks"] = tuple(Remark(*remark) for remark in plain["remarks"])
        return Layout(**plain)

    return tuple(map(layout_of, values))


def _measures_of(width: float, height: float, area: Any, *rest: Any) -> "Measures":
    from bopkit.scan.type_area import Measures, TypeArea

    return Measures(width, height, area and TypeArea(*area), *rest)


def with_tuples(value: Any) -> Any:
    """JSON gives tuples back as lists."""
    return tuple(map(with_tuples, value)) if isinstance(value, list) else value
