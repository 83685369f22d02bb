"""What analysis finds of a page, and rendering follows."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields
from typing import Any, Literal, TypeAlias

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.io.polygons import Points
from bopkit.scan.geometry.mappings import Blanking, Homography, Mapping, Mesh
from bopkit.scan.paper_sizes import Paper

Side: TypeAlias = Literal["left", "right"]


@dataclass(frozen=True, eq=False)
class Layout:
    """Where one page of the output lies in its input. Places are in pixels of the upright input."""

    size: tuple[int, int] = (0, 0)
    """The input's width and height."""
    corners: Points | None = None
    """The sheet's, clockwise from the top left."""
    rotation: int = 0
    """The clockwise degrees that stand it upright: 0, 90, 180 or 270."""
    gutter: Points | None = None
    """The ends of the line at which a spread is cut."""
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
    paper: Paper | None = None
    """The standard size that a photographed sheet was taken for."""
    remarks: tuple[Remark, ...] = ()

    @property
    def is_flattened(self) -> bool:
        return any(isinstance(step, Mesh) for step in self.steps)

    @property
    def is_cut_out(self) -> bool:
        """Of its input: as a sheet, a flattened page or half a spread."""
        return self.corners is not None or self.side is not None or self.is_flattened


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
        plain["remarks"] = tuple(Remark(*remark) for remark in plain["remarks"])
        return Layout(**plain)

    return tuple(map(layout_of, values))


def with_tuples(value: Any) -> Any:
    """JSON gives tuples back as lists."""
    return tuple(map(with_tuples, value)) if isinstance(value, list) else value
