"""The stage that removes dirt and mends glyphs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.restore.denoising import denoise_with_remark

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


@dataclass(frozen=True)
class Restore(InkStage):
    strength: float = 1.0
    memory: "GlyphMemory | None" = None
    bilevel_only: bool = False
    """The ink of a grey or colour page will not be shown, so it is not worth restoring."""

    def treat(self, page: Page, ink: Bits) -> Page:
        if self.bilevel_only and page.survey is not None:
            return page
        restored, remark = denoise_with_remark(ink, self.strength, self.memory)
        if remark:
            page = page.noted(remark)
        return page.retouched(restored)
