"""`clean`, as the one list of stages that the commands and the functions all run."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, get_args

from bopkit.errors import UsageError
from bopkit.io.picture import as_dpi
from bopkit.pipeline.page import Colour
from bopkit.pipeline.stage import Needs, Stage
from bopkit.pipeline.stages import framing
from bopkit.pipeline.stages.binarizing import Binarize, CheckInk, Enlarge, set_pictures_aside
from bopkit.pipeline.stages.geometry import Deskew
from bopkit.pipeline.stages.margins import ClearMargins, DropBlank, RemoveBorders
from bopkit.pipeline.stages.reading import ReadWords
from bopkit.pipeline.stages.restoring import Restore
from bopkit.pipeline.stages.sizing import FitPaper, SetResolution, size_photograph
from bopkit.pipeline.stages.spreads import Split, remark_on_spread
from bopkit.pipeline.stages.toning import Compose, KeepTones
from bopkit.pipeline.step_stages import UserStep, stage_for
from bopkit.scan.binarization import Method
from bopkit.scan.paper_sizes import as_paper

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


@dataclass(frozen=True, kw_only=True)
class Cleaning:
    """The options of `clean`, named as its flags are."""

    binarize: bool = True
    denoise: bool = True
    borders: bool = True
    margins: bool = True
    deskew: bool = True
    crop: bool = True
    upright: bool = True
    flatten: bool = True
    resize: bool = True
    enlarge: bool = True
    dpi: float | tuple[float, float] | None = None
    paper: str | None = None
    split: bool = False
    right_to_left: bool = False
    drop_blank: bool = False
    ocr: str | None = None
    strength: float = 1.0
    memory: "GlyphMemory | None" = None
    colour: Colour = "auto"
    method: Method | None = None
    threshold: int | None = None
    window: int | None = None

    def __post_init__(self) -> None:
        if self.colour not in get_args(Colour):
            raise UsageError(f"the colour must be auto, bw, keep or tones, not {self.colour!r}")
        if not self.binarize and (self.colour, *self._binarizing) != ("auto", None, None, None):
            raise UsageError(
                "--no-binarize goes with no --colour, --method, --threshold or --window"
            )
        if self.right_to_left and not self.split:
            raise UsageError("--right-to-left orders the halves of a spread, so it needs --split")

    def stages(self, *, always_enlarges: bool = False) -> list[Stage]:
        """Without `deskew` an image keeps its size in pixels, unless it `always_enlarges`."""
        dpi, paper = as_dpi(self.dpi), None if self.paper is None else as_paper(self.paper)
        enlarges = self.enlarge and self.binarize
        ink_stages = cleaning_stages(
            binarize=Binarize(*self._binarizing, says_so=False) if self.binarize else None,
            colour=self.colour,
            enlarge=Enlarge(pdf_only=not (self.deskew or always_enlarges)) if enlarges else None,
            denoise=Restore(self.strength, self.memory) if self.denoise else None,
            borders=self.borders,
            margins=self.margins and self.borders and self.deskew,
            drop_blank=self.drop_blank,
            even_light=True,
            deskew=self.deskew,
        )
        stages = [
            SetResolution(dpi) if dpi else None,
            *self._framing_stages(),
            framing.resample_before_restoring,
            *ink_stages,
            FitPaper(paper, keeps_scale=dpi is not None),
            None if self.ocr is None else ReadWords(self.ocr),
        ]
        return [stage for stage in stages if stage]

    @property
    def needs(self) -> Needs:
        searchable = self.ocr is not None
        as_shown = searchable or self.split or (self.deskew and self.upright)
        return Needs(self.binarize and self.colour != "bw", searchable, as_shown)

    @property
    def _binarizing(self) -> tuple[Method | None, int | None, int | None]:
        return self.method, self.threshold, self.window

    def _framing_stages(self) -> list[Stage]:
        switched: list[tuple[Stage, bool]] = [
            (framing.crop_to_sheet, self.deskew and self.crop and self.borders),
            (framing.turn_upright, self.deskew and self.upright),
            (Split(self.right_to_left), self.split),
            (remark_on_spread, not self.split),
            (framing.flatten, self.deskew and self.flatten),
            (size_photograph, self.deskew and self.resize and self.dpi is None),
        ]
        stages = [stage for stage, is_on in switched if is_on]
        if self.binarize:
            return stages
        return [each if isinstance(each, Split) else framing.OnlyBilevel(each) for each in stages]


def cleaning_stages(
    *,
    binarize: Binarize | None,
    colour: Colour | None,
    enlarge: Enlarge | None = None,
    denoise: Restore | None = None,
    borders: bool = False,
    margins: bool = False,
    drop_blank: bool = False,
    even_light: bool = False,
    steps: Sequence[UserStep] = (),
    deskew: bool = False,
) -> list[Stage]:
    """The stages for a page's ink that are switched on, in the order in which they run.

    With no `colour`, pictures are binarized like all else, as steps that may move the ink need.
    """
    keeps_tones = colour == "keep"
    stages: list[Stage | None] = [
        enlarge and replace(enlarge, colour=colour or "bw"),
        binarize,
        set_pictures_aside if colour else None,
        denoise and replace(denoise, colour=colour or "bw"),
        framing.resample,
        RemoveBorders() if borders else None,
        ClearMargins() if margins else None,
        DropBlank() if drop_blank else None,
        None if keeps_tones else CheckInk(colour),
        *map(stage_for, steps),
        # Turning comes late, as it would smear the dirt and move the borders off the edges.
        Deskew() if deskew else None,
    ]
    if keeps_tones:
        stages.append(KeepTones(evens_light=even_light, crops=borders and deskew))
    elif colour:
        stages.append(Compose(colour))
    return [stage for stage in stages if stage]
