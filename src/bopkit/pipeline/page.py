"""One page on its way through the stages."""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io.picture import Picture
from bopkit.pipeline.findings import Findings


class Retouching(NamedTuple):
    """The ink as it was found, and as it was before any stage moved it."""

    before: Bits
    after: Bits


@dataclass(frozen=True, eq=False)
class Page:
    """A stage never changes a page. It returns new ones."""

    source: Picture
    """Upright, with its resolution and descriptions."""
    anchored: bool = False
    """Text or links lie on the page, so its ink must not move."""
    notes: tuple[str, ...] = ()
    """Remarks for the user."""
    ink: Bits | None = None
    """None while the page is grey or colour."""
    retouching: Retouching | None = None
    angle: float | None = None
    """The skew that was found, in degrees."""

    @property
    def dpi(self) -> tuple[float, float] | None:
        return self.source.metadata.dpi

    def with_ink(self, ink: Bits | None) -> Self:
        """The page with the ink that was found on it, from which changes are counted."""
        return self if ink is None else replace(self, ink=ink, retouching=Retouching(ink, ink))

    def retouched(self, ink: Bits) -> Self:
        """The page with ink added or removed. A stage that moves the ink uses `replace`."""
        before = ink if self.retouching is None else self.retouching.before
        return replace(self, ink=ink, retouching=Retouching(before, ink))

    def noted(self, note: str) -> Self:
        return replace(self, notes=(*self.notes, note))

    def changes(self) -> Retouching | None:
        """The retouching, if its two sides can be compared pixel by pixel."""
        if self.retouching and self.retouching.before.shape == self.retouching.after.shape:
            return self.retouching
        return None

    def findings(self) -> Findings:
        changes = self.changes()
        changed = (
            None if changes is None else int(np.count_nonzero(changes.before != changes.after))
        )
        return Findings(changed, self.angle, self.notes)

    def picture(self) -> Picture:
        """What is written."""
        return self.source if self.ink is None else self.source.with_page(self.ink)
