"""What the stages have to tell about a page. A field here is a key of `--json`."""

from dataclasses import dataclass
from typing import Any, Literal, NamedTuple, Self, TypeAlias

from bopkit._runtime.remarks import Remark
from bopkit.io.polygons import Points
from bopkit.pipeline.layout import Side, with_tuples

KeptAs: TypeAlias = Literal["ink", "mixed", "tones"]

DROPPED = Remark("dropped", "left out, as the recipe says")


class Findings(NamedTuple):
    """Plain values, so that a checkpoint can hold them as JSON."""

    changed_pixels: int | None = None
    angle: float | None = None
    remarks: tuple[Remark, ...] = ()
    dropped_marks: int = 0
    corners: Points | None = None
    turned: int = 0
    side: Side | None = None
    kept_as: KeptAs | None = None
    blank: bool = False
    """It decides which of its file's lists the page is in, and is no key itself."""

    @classmethod
    def from_json(cls, facts: dict[str, Any]) -> Self:
        findings = cls(**{name: with_tuples(value) for name, value in facts.items()})
        return findings._replace(remarks=tuple(Remark(*each) for each in findings.remarks))

    def for_the_report(self) -> list[str]:
        cropped = ["cropped to its sheet"] if self.corners else []
        skew = [] if self.angle is None else [f"skew {self.angle:.2f} degrees"]
        return [*cropped, *skew, *map(str, self.remarks)]

    def as_result(self, source: str, page: int) -> "PageResult":
        facts = self._asdict()
        del facts["blank"]
        return PageResult(source, page, notes=tuple(map(str, self.remarks)), **facts)


@dataclass(frozen=True, slots=True)
class PageResult:
    """What was done to one page.

    Attributes
    ----------
    source : str
        The input that it came from.
    page : int
        Its number there, counted from 1.
    changed_pixels : int or None
        By the steps, before any deskewing. None if it was only copied, or changed its size.
    angle : float or None
        The skew that was found, in degrees.
    notes : tuple of str
        The texts of `remarks`.
    dropped_marks : int
        Marks, but for the very faintest, that a grey or colour scan has and its result lacks.
    corners : tuple of (float, float) or None
        The sheet that it was cropped to: x and y in the input, clockwise from the top left.
    turned : int
        The clockwise degrees by which it was turned upright: 0, 90, 180 or 270.
    side : {"left", "right"} or None
        Its half of a spread that was split.
    kept_as : {"ink", "mixed", "tones"} or None
        Whether it was written in black and white, in tone, or with blocks of each. None for a page
        that was not read.
    remarks : tuple of Remark
        What the user should know, each with a code that a program can rely on.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.process("images/page-photo.jpg", "photo.png").files[0].pages[0].notes
    ('grey, so it was binarized first',)
    """

    source: str
    page: int
    changed_pixels: int | None
    angle: float | None
    notes: tuple[str, ...]
    dropped_marks: int = 0
    corners: Points | None = None
    turned: int = 0
    side: Side | None = None
    kept_as: KeptAs | None = None
    remarks: tuple[Remark, ...] = ()
