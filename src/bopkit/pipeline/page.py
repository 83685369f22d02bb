"""One page on its way through the stages."""

from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from bopkit._runtime.remarks import Remark
from bopkit.core.bits import Bits
from bopkit.io.affine import IDENTITY, Affine
from bopkit.io.destination import Destination
from bopkit.io.formats import FORMATS, Format
from bopkit.io.picture import Picture
from bopkit.pipeline.findings import Findings, KeptAs
from bopkit.pipeline.layout import Layout
from bopkit.pipeline.overrides import Colour, Overrides

if TYPE_CHECKING:
    from bopkit.scan.analysis import Analysis
    from bopkit.scan.geometry.turning import Turn
    from bopkit.scan.layers.check import Verdict
    from bopkit.scan.ocr.words import Word
    from bopkit.scan.survey import Survey

Form: TypeAlias = Literal["ink", "layers", "tones"]

_AN_IMAGE = Destination("png")


class Retouching(NamedTuple):
    """The ink as it was found, and as it was before any stage moved it."""

    before: Bits
    after: Bits


@dataclass(frozen=True, eq=False)
class Page:
    """A stage never changes a page. It returns new ones."""

    source: Picture
    """Upright, with its resolution and descriptions."""
    destination: Destination = _AN_IMAGE
    overrides: Overrides = field(default_factory=Overrides)
    """What the user set for it."""
    layout: Layout = field(default_factory=Layout)
    """What analysis found."""
    remarks: tuple[Remark, ...] = ()
    ink: Bits | None = None
    """None while the page is grey or colour."""
    retouching: Retouching | None = None
    skew: "Turn | None" = None
    """What was done to the ink to level it. All else that is shown must follow."""
    movement: Affine | None = IDENTITY
    """From the pixels that were read to those that are written. A PDF's text follows it.

    None once no matrix describes it, which must not happen if its destination is `anchored`.
    """
    emptied: Bits | None = None
    """The pixels that are erased or have no source. It and the next five lie as `source` does."""
    survey: "Survey | None" = None
    """What binarizing saw."""
    pictures: Bits | None = None
    cleared: Bits | None = None
    """The ink that was removed as a border, a hole or a speck."""
    verdict: "Verdict | None" = None
    """On whether the ink says what the tones say."""
    in_tone: Bits | None = None
    """The pixels that are written as tones, and not as ink."""
    result: Picture | None = None
    """What is written, where that is more than the ink."""
    blank: bool = False
    """It is left out, and no further stage sees it."""
    words: "tuple[Word, ...]" = ()
    """What OCR read, in the pixels that are written."""

    @property
    def settings(self) -> Overrides:
        """`overrides`, with those of its half if it is one."""
        side = self.layout.side
        return {**self.overrides, **self.overrides.get(side, {})} if side else self.overrides

    @property
    def format(self) -> Format:
        """Of its output."""
        return FORMATS[self.destination.format]

    @property
    def dpi(self) -> tuple[float, float] | None:
        return self.source.metadata.dpi

    @property
    def aspect(self) -> float:
        """A pixel's height over its width."""
        return self.dpi[0] / self.dpi[1] if self.dpi else 1.0

    @property
    def loss(self) -> "Verdict | None":
        """The verdict, unless tones make up for what the ink lacks."""
        return self.verdict if self.in_tone is None else None

    def form(self, colour: Colour) -> Form:
        """What a grey or colour page may become, in its output."""
        if colour in ("keep", "tones") or (colour == "auto" and self.format.suits_tones):
            return "tones"
        return "layers" if colour == "auto" and self.destination.holds_layers else "ink"

    def analysis(self) -> "Analysis":
        """A new one, of the page as it now is."""
        from bopkit.scan.analysis import Analysis

        return Analysis(self.source.opaque() if self.ink is None else self.ink, self.aspect)

    def with_dpi(self, dpi: tuple[float, float] | None) -> Self:
        metadata = replace(self.source.metadata, dpi=dpi)
        return replace(self, source=replace(self.source, metadata=metadata))

    def with_ink(self, ink: Bits | None) -> Self:
        """The page with the ink that was found on it, from which changes are counted."""
        return self if ink is None else replace(self, ink=ink, retouching=Retouching(ink, ink))

    def retouched(self, ink: Bits) -> Self:
        """The page with ink added or removed. A stage that moves the ink uses `replace`."""
        before = ink if self.retouching is None else self.retouching.before
        return replace(self, ink=ink, retouching=Retouching(before, ink))

    def with_cleared(self, cleared: Bits) -> Self:
        if self.survey is None or not cleared.any():
            return self
        return replace(self, cleared=cleared if self.cleared is None else cleared | self.cleared)

    def moved(self, movement: Affine | None) -> Self:
        if self.movement is None or movement is None:
            return replace(self, movement=None)
        return replace(self, movement=self.movement.then(movement))

    def shifted(self, left: int, top: int) -> Self:
        """Its words go along. No other movement comes after they are read."""
        words = (replace(word, left=word.left + left, top=word.top + top) for word in self.words)
        return replace(self, words=tuple(words)).moved(Affine.shift(left, top))

    def noted(self, *remarks: Remark) -> Self:
        return replace(self, remarks=(*self.remarks, *remarks))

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
        dropped = self.loss.dropped_marks if self.loss else 0
        layout = self.layout
        framing = layout.corners, layout.rotation, layout.side
        return Findings(
            changed, layout.angle, self.remarks, dropped, *framing, self._kept_as(), self.blank
        )

    def _kept_as(self) -> KeptAs:
        picture = self.picture()
        if picture.is_mixed:
            return "mixed" if picture.pixels.any() else "tones"
        return "tones" if picture.exact_page() is None else "ink"

    def picture(self) -> Picture:
        """What is written."""
        if self.result is not None:
            return self.result
        return self.source if self.ink is None else self.source.with_page(self.ink)
