"""The stages that find the ink of a grey or colour page, and check what that dropped."""

from dataclasses import dataclass, replace

from bopkit.io.affine import Affine
from bopkit.io.picture import DEFAULT_DPI
from bopkit.pipeline.page import Page
from bopkit.scan.binarization import Method, choose_method, find_ink


@dataclass(frozen=True)
class Enlarge:
    """Small print only. The page keeps its size in inches."""

    pdf_only: bool = False
    """An image file keeps its size in pixels."""

    def __call__(self, page: Page) -> list[Page]:
        if page.ink is not None or (self.pdf_only and not page.layered):
            return [page]
        from bopkit.scan.enlarging import enlarged, enlargement_for

        samples = page.source.opaque()
        times = enlargement_for(samples)
        if times == 1:
            return [page]
        dpi = page.dpi or ((DEFAULT_DPI, DEFAULT_DPI) if page.layered else None)
        source = page.source.with_tones(enlarged(samples, times))
        metadata = replace(source.metadata, dpi=dpi and (times * dpi[0], times * dpi[1]))
        page = replace(page, source=replace(source, metadata=metadata), enlargement=times)
        page = page.moved(Affine.scale(times, times))
        return [page.noted(f"its print is small, so it was enlarged {times} times")]


@dataclass(frozen=True)
class Binarize:
    method: Method | None = None
    threshold: int | None = None
    window: int | None = None
    says_so: bool = True
    """Whether it leaves a remark, which is needless where binarizing is what was asked for."""

    def __post_init__(self) -> None:
        choose_method(self.method, self.threshold, self.window)  # refuse before any page is read

    def __call__(self, page: Page) -> list[Page]:
        if page.ink is not None:
            return [page]
        from bopkit.scan.colour.layout import find_layout
        from bopkit.scan.survey import Survey

        survey = Survey.of(page.source.opaque(), page.enlargement)
        ink = find_ink(survey, page.source.grey(), self.method, self.threshold, self.window)
        if self.says_so:
            page = page.noted(f"{page.source.mode}, so it was binarized first")
        return [replace(page.with_ink(ink), survey=survey, layout=find_layout(survey, ink))]


def check_loss(page: Page) -> list[Page]:
    """Count the marks of good contrast that the ink lacks. The ink must not have moved."""
    if page.survey is None or page.layout is None or page.ink is None:
        return [page]
    from bopkit.scan.marks import find_dropped

    marks, ink = page.survey.marks, page.ink
    if page.pictures is not None:
        marks = marks * ~page.pictures
    elif page.layout.pictures.any():
        page = page.noted("it has pictures, which binarizing blots; `clean` keeps them")
    dropped = find_dropped(marks, ink)
    if remark := dropped.remark():
        page = page.noted(remark)
    return [replace(page, dropped=dropped)]
