"""One page on its way through the stages."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, NamedTuple, Self

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io.affine import IDENTITY, Affine
from bopkit.io.picture import Picture
from bopkit.pipeline.findings import Findings

if TYPE_CHECKING:
    from bopkit.scan.colour.layout import Layout
    from bopkit.scan.geometry.turning import Turn
    from bopkit.scan.marks import Dropped
    from bopkit.scan.survey import Survey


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
    """Text or links lie on the page, so its ink may only move in a way that `moved` records."""
    notes: tuple[str, ...] = ()
    """Remarks for the user."""
    ink: Bits | None = None
    """None while the page is grey or colour."""
    retouching: Retouching | None = None
    angle: float | None = None
    """The skew that was found, in degrees."""
    turn: "Turn | None" = None
    """What was done to the ink to level it. All else that is shown must follow."""
    movement: Affine = IDENTITY
    """From the pixels that were read to those that are written. A PDF's text follows it."""
    layered: bool = False
    """Its output is a PDF, whose pages hold layers and have a size of their own."""
    enlargement: int = 1
    """How many times `source` was enlarged."""
    survey: "Survey | None" = None
    """With `layout`, what binarizing saw. They, `pictures` and `dropped` lie as `source` does."""
    layout: "Layout | None" = None
    pictures: Bits | None = None
    """The pixels of the pictures that were set aside."""
    dropped: "Dropped | None" = None
    result: Picture | None = None
    """What is written, where that is more than the ink."""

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

    def moved(self, movement: Affine) -> Self:
        return replace(self, movement=self.movement.then(movement))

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
        return Findings(changed, self.angle, self.notes, self.dropped.number if self.dropped else 0)

    def picture(self) -> Picture:
        """What is written."""
        if self.result is not None:
            return self.result
        return self.source if self.ink is None else self.source.with_page(self.ink)
