"""What the stages have to tell about a page. A field here is a key of `--json`."""

from dataclasses import dataclass
from typing import NamedTuple


class Findings(NamedTuple):
    """Plain values, so that a checkpoint can hold them as JSON."""

    changed_pixels: int | None = None
    angle: float | None = None
    notes: tuple[str, ...] = ()

    def remarks(self) -> list[str]:
        """For the report."""
        skew = [] if self.angle is None else [f"skew {self.angle:.2f} degrees"]
        return [*skew, *self.notes]

    def as_result(self, source: str, page: int) -> "PageResult":
        return PageResult(source, page, self.changed_pixels, self.angle, tuple(self.notes))


@dataclass(frozen=True, slots=True)
class PageResult:
    """x"""

    source: str
    page: int
    changed_pixels: int | None
    angle: float | None
    notes: tuple[str, ...]
