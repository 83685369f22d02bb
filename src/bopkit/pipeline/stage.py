"""What a stage is, and how a list of them is run."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from typing import NamedTuple, TypeAlias

from bopkit._runtime.remarks import Remark
from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page

Stage: TypeAlias = Callable[[Page], list[Page]]
"""It returns several pages to split one. A cluster must be able to pickle it."""

_NOT_BILEVEL = Remark("not-bilevel", "not bi-level, so it was left as it is")


class Needs(NamedTuple):
    """What a list of stages asks of the batch that runs it."""

    lossy: bool = False
    """The pages keep their tones, so a lossy format may be asked for."""
    searchable: bool = False
    """The pages bring words, which their format must hold."""
    as_shown: bool = False
    """It matters which way up a page is, so pages that share an image are each read as shown."""
    language: str | None = None
    """Of the words, as a tag of BCP 47."""
    drops_hidden_text: bool = False
    """The words take the place of those that a scan in a PDF has."""


def run_stages(stages: Iterable[Stage], page: Page) -> list[Page]:
    pages = [page]
    for stage in stages:
        pages = [result for each in pages for result in ([each] if each.blank else stage(each))]
    return pages


class InkStage(ABC):
    """A stage that makes one page of one page's ink. Grey and colour pass, with one remark."""

    def __call__(self, page: Page) -> list[Page]:
        if page.ink is not None:
            return [self.treat(page, page.ink)]
        return [page if _NOT_BILEVEL in page.remarks else page.noted(_NOT_BILEVEL)]

    @abstractmethod
    def treat(self, page: Page, ink: Bits) -> Page: ...
