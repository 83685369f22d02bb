"""What the stages have to tell about a page. A field here is a key of `--json`."""

from dataclasses import dataclass
from typing import Literal, NamedTuple, TypeAlias

Corners: TypeAlias = tuple[tuple[float, float], ...]
Side: TypeAlias = Literal["left", "right"]
KeptAs: TypeAlias = Literal["ink", "mixed", "tones"]


class Findings(NamedTuple):
    """Plain values, so that a checkpoint can hold them as JSON."""

    changed_pixels: int | None = None
    angle: float | None = None
    notes: tuple[str, ...] = ()
    dropped_marks: int = 0
    corners: Corners | None = None
    turned: int = 0
    side: Side | None = None
    kept_as: KeptAs | None = None
    blank: bool = False
    """It decides which of its file's lists the page is in, and is no key itself."""

    def remarks(self) -> list[str]:
        """For the report."""
        cropped = ["cropped to its sheet"] if self.corners else []
        skew = [] if self.angle is None else [f"skew {self.angle:.2f} degrees"]
        return [*cropped, *skew, *self.notes]

    def as_result(self, source: str, page: int) -> "PageResult":
        # A checkpoint's JSON gives tuples back as lists.
        corners = self.corners and tuple((x, y) for x, y in self.corners)
        facts = self._replace(notes=tuple(self.notes), corners=corners)._asdict()
        del facts["blank"]
        return PageResult(source, page, **facts)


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
        Remarks for the user.
    dropped_marks : int
        Marks of good contrast that a grey or colour scan has and its result lacks.
    corners : tuple of (float, float) or None
        The sheet that it was cropped to: x and y in the input, clockwise from the top left.
    turned : int
        The clockwise degrees by which it was turned upright: 0, 90, 180 or 270.
    side : {"left", "right"} or None
        Its half of a spread that was split.
    kept_as : {"ink", "mixed", "tones"} or None
        Whether it was written in black and white, in tone, or with blocks of each. None for a page
        of a PDF that was not read.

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
    corners: Corners | None = None
    turned: int = 0
    side: Side | None = None
    kept_as: KeptAs | None = None
