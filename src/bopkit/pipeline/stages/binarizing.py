"""The stage that finds the ink of a grey or colour page."""

from dataclasses import dataclass

from bopkit.pipeline.page import Page
from bopkit.scan.binarization import Method, binarize, choose_method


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
        grey = page.source.grey()
        ink = binarize(grey, method=self.method, threshold=self.threshold, window=self.window)
        if self.says_so:
            page = page.noted(f"{page.source.mode}, so it was binarized first")
        return [page.with_ink(ink)]
