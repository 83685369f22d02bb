"""The options of `clean`."""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any, Self, cast, get_args

from bopkit.errors import UsageError
from bopkit.io.picture import as_dpi
from bopkit.pipeline.overrides import Colour
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Needs
from bopkit.scan.binarization import Method, choose_method
from bopkit.scan.ocr.languages import language_tag
from bopkit.scan.paper_sizes import Paper, as_paper

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory

SWITCHES = (
    *("binarize", "denoise", "borders", "margins", "deskew"),
    *("crop", "upright", "flatten", "resize", "enlarge"),
)
"""The flags that are on by default, and have a --no- form."""


@dataclass(frozen=True, kw_only=True)
class Cleaning:
    """Each field does one thing, and by default nothing is done. `from_flags` is for users."""

    crop: bool = False
    upright: bool = False
    split: bool = False
    right_to_left: bool = False
    keeps_gutter_shadow: bool = False
    """For a draft, as lifting it takes long."""
    flatten: bool = False
    resize: bool = False
    deskew: bool = False
    enlarge: bool = False
    enlarge_images: bool = False
    """Without it only a PDF's pages are enlarged, as an image file would change its size."""
    names_spreads: bool = False
    """Remark on a spread that is not split."""
    passes_tones: bool = False
    """Leave a grey or colour page as it is, but for splitting it."""
    dpi: tuple[float, float] | None = None
    binarize: bool = False
    method: Method | None = None
    threshold: int | None = None
    window: int | None = None
    colour: Colour = "auto"
    denoise: bool = False
    strength: float = 1.0
    memory: "GlyphMemory | None" = None
    borders: bool = False
    margins: bool = False
    trim: bool = False
    """Cut the borders off a page that keeps its own tones."""
    drop_blank: bool = False
    book: bool = False
    paper: Paper | None = None
    ocr: str | None = None
    ocr_engine: str = "auto"
    redo_ocr: bool = False

    @classmethod
    def from_flags(cls, **flags: Any) -> Self:
        """Here alone a flag stands for several fields. Faulty ones are refused before any work."""
        flags = dict.fromkeys(SWITCHES, True) | flags
        dpi, paper = as_dpi(flags.pop("dpi", None)), flags.pop("paper", None)
        given = cls(**flags, dpi=dpi, paper=None if paper is None else as_paper(paper))
        given._check()
        straightens, clears_edges = given.deskew, given.deskew and given.borders
        return replace(
            given,
            ocr_engine=given._installed_engine(),
            crop=given.crop and clears_edges,
            margins=given.margins and clears_edges,
            trim=clears_edges,
            upright=given.upright and straightens,
            flatten=given.flatten and straightens,
            resize=given.resize and straightens and dpi is None,
            enlarge_images=straightens,
            names_spreads=True,
            passes_tones=not given.binarize,
        )

    def for_page(self, page: Page) -> "Cleaning":
        """With what is set for it. A page that is no scan gets nothing else."""
        options, own = self if page.destination.is_scan else Cleaning(), page.settings
        if "colour" in own:
            options = replace(options, binarize=True, passes_tones=False, colour=own["colour"])
        if options.passes_tones and page.ink is None:
            steps = "crop", "upright", "flatten", "resize", "deskew", "names_spreads"
            options = replace(options, **cast(Any, dict.fromkeys(steps, False)))
        if "flatten" in own:
            options = replace(options, flatten=own["flatten"])
        if "dpi" in own:
            options = replace(options, dpi=own["dpi"], resize=False)
        if "paper" in own:
            options = replace(options, paper=as_paper(own["paper"]) if own["paper"] else None)
        if "strength" in own:
            options = replace(options, denoise=True, strength=own["strength"])
        if "drop" in own:
            options = replace(options, drop_blank=False)
        return options

    @property
    def needs(self) -> Needs:
        searchable = self.ocr is not None
        as_shown = searchable or self.split or self.upright or self.book
        language = language_tag(self.ocr) if self.ocr else None
        lossy = self.binarize and self.colour != "bw"
        return Needs(lossy, searchable, as_shown, language, drops_hidden_text=self.redo_ocr)

    def _check(self) -> None:
        thresholding = self.method, self.threshold, self.window
        if self.colour not in get_args(Colour):
            raise UsageError(f"the colour must be auto, bw, keep or tones, not {self.colour!r}")
        if not self.binarize and (self.colour, *thresholding) != ("auto", None, None, None):
            raise UsageError(
                "--no-binarize goes with no --colour, --method, --threshold or --window"
            )
        if self.right_to_left and not self.split:
            raise UsageError("--right-to-left orders the halves of a spread, so it needs --split")
        choose_method(*thresholding)
        if self.ocr is None and (self.redo_ocr or self.ocr_engine != "auto"):
            raise UsageError("--redo-ocr and --ocr-engine need a language, such as --ocr eng")

    def _installed_engine(self) -> str:
        """It is chosen once, so that all of a cluster's workers read alike."""
        if self.ocr is None:
            return self.ocr_engine
        from bopkit.scan.ocr.engines import choose_engine

        return choose_engine(self.ocr, self.ocr_engine).name
