"""The stage that applies a plain function of a page's ink, such as a user's own."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np

from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage

Step: TypeAlias = Callable[[Bits], Bits]


@dataclass(frozen=True)
class ApplyStep(InkStage):
    step: Step

    def treat(self, page: Page, ink: Bits) -> Page:
        result = np.asarray(self.step(ink), np.bool_)
        if page.anchored and result.shape != ink.shape:
            return page.noted("not cropped, as that would move the ink away from its text")
        return page.retouched(result)
