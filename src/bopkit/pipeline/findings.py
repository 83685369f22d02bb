"""What the stages have to tell about a page. A field here is a key of `--json`."""

from dataclasses import dataclass
from typing import NamedTuple


class Findings(NamedTuple):
    """Plain values, so that a checkpoint can hold them as JSON."""

    changed_pixels: int | None = None
    angle: float | None = None
    notes: tuple[str, ...] = ()
    dropped_marks: int = 0

    def remarks(self) -> list[str]:
        """For the report."""
        skew = [] if self.angle is None else [f"skew {self.angle:.2f} degrees"]
        return [*skew, *self.notes]

    def as_result(self, source: str, page: int) -> "PageResult":
        facts = self._replace(notes=tuple(self.notes))  # JSON gives them back as a list
        return PageResult(source, page, **facts._asdict())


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
