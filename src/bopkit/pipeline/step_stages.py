"""The stage that runs each step of `process`."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

from bopkit._runtime.pillow_images import ImageLike
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.io.picture import DEFAULT_DPI
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage
from bopkit.pipeline.stages.geometry import Deskew
from bopkit.pipeline.stages.steps import ApplyStep
from bopkit.scan.geometry.skew import Deskewed, as_aspect, deskew

UserStep: TypeAlias = Callable[[Bits], ImageLike | Deskewed]


def stage_for(step: Any) -> Stage:
    """`deskew` sees only ink, so its stage runs instead, which has the resolution and the text."""
    if not callable(step):
        raise UsageError(f"a step must be a function of a page, not {type(step).__name__}")
    if step is deskew:
        return Deskew()
    if isinstance(step, partial) and step.func is deskew:
        if step.args or step.keywords.keys() - {"aspect"}:
            raise UsageError("as a step, `deskew` takes no argument but `aspect`")
        return _DeskewAtAspect(as_aspect(step.keywords["aspect"])) if step.keywords else Deskew()
    return ApplyStep(step)


@dataclass(frozen=True)
class _DeskewAtAspect:
    """The caller's shape of a pixel overrules the file's, for the turn alone."""

    aspect: float

    def __call__(self, page: Page) -> list[Page]:
        across = page.dpi[0] if page.dpi else DEFAULT_DPI
        turned = Deskew()(page.with_dpi((across, across / self.aspect)))
        return [replace(each, source=page.source) for each in turned]
