"""The stage that removes dirt and mends glyphs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from bopkit.core.bits import Bits
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.restore.denoising import denoise

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


@dataclass(frozen=True)
class Restore(InkStage):
    strength: float = 1.0
    memory: "GlyphMemory | None" = None

    def treat(self, page: Page, ink: Bits) -> Page:
        return page.retouched(denoise(ink, strength=self.strength, memory=self.memory))
