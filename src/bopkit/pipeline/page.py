"""One page on its way through the stages."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from bopkit.core.bits import Bits
from bopkit.io.affine import IDENTITY, Affine
from bopkit.io.formats import FORMATS, Format
from bopkit.io.picture import Picture
from bopkit.pipeline.findings import Corners, Findings, KeptAs, Side
from bopkit.pipeline.framing import Framing

if TYPE_CHECKING:
    from bopkit.scan.geometry.turning import Turn
    from bopkit.scan.layers.check import Verdict
    from bopkit.scan.ocr.words import Word
    from bopkit.scan.paper_sizes import Paper
    from bopkit.scan.survey import Survey

Colour: TypeAlias = Literal["auto", "bw", "keep", "tones"]
Form: TypeAlias = Literal["ink", "layers", "tones"]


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
    movement: Affine | None = IDENTITY
    """From the pixels that were read to those that are written. A PDF's text follows it.

    None once no matrix describes it, which must not happen to an `anchored` page.
    """
    layered: bool = False
    """Its output is a PDF, whose pages hold layers and have a size of their own."""
    format: Format = FORMATS["png"]
    """Of its output."""
    enlargement: int = 1
    """How many times `source` was enlarged."""
    survey: "Survey | None" = None
    """What binarizing saw. It and the next four lie as `source` does."""
    pictures: Bits | None = None
    cleared: Bits | None = None
    """The ink that was removed as a border, a hole or a speck."""
    verdict: "Verdict | None" = None
    """On whether the ink says what the tones say."""
    in_tone: Bits | None = None
    """The pixels that are written as tones, and not as ink."""
    result: Picture | None = None
    """What is written, where that is more than the ink."""
    framing: Framing | None = None
    """What is planned for `source`, and not yet done."""
    corners: Corners | None = None
    """The sheet's, in the input."""
    turned: int = 0
    """Clockwise, in degrees, to stand it upright."""
    side: Side | None = None
    """Of the spread that it was cut from."""
    reframed: bool = False
    """It was cut out of its input: as a sheet, a flattened page or half a spread."""
    resampled: bool = False
    """That made new pixels, and no mere copy."""
    resized: bool = False
    """Its resolution was set, so its size on paper is not the input's."""
    paper: "Paper | None" = None
    """The standard size that a photographed sheet was taken for."""
    blank: bool = False
    """It is left out, and no further stage sees it."""
    has_text: bool = False
    """Its PDF has text for it already."""
    words: "tuple[Word, ...]" = ()
    """What OCR read, in the pixels that are written."""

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
        return "layers" if colour == "auto" and self.layered else "ink"

    def current_framing(self) -> Framing:
        if self.framing:
            return self.framing
        return Framing((self.source if self.ink is None else Picture(self.ink)).opaque())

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
        dropped = self.loss.dropped_marks if self.loss else 0
        framing = self.corners, self.turned, self.side
        return Findings(
            changed, self.angle, self.notes, dropped, *framing, self._kept_as(), self.blank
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
