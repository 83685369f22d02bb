"""The stage that removes dirt and mends glyphs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bopkit.core.bits import Bits
from bopkit.pipeline.page import Colour, Page
from bopkit.pipeline.stage import InkStage
from bopkit.restore.denoising import check_settings, denoise_with_remark

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


@dataclass(frozen=True)
class Restore(InkStage):
    strength: float = 1.0
    memory: "GlyphMemory | None" = None
    colour: Colour = "bw"

    def treat(self, page: Page, ink: Bits) -> Page:
        if page.survey is None:
            restored, remark = denoise_with_remark(ink, self.strength, self.memory)
            return (page.noted(remark) if remark else page).retouched(restored)
        from bopkit.scan.ink.damage import find_damage

        check_settings(self.strength, self.memory)
        damage = None if page.form(self.colour) == "tones" else find_damage(ink, page.enlargement)
        if damage is None:
            return page
        # It needs no remark on what it erased, as the ink will be checked against the tones.
        restored, box = ink.copy(), damage.surroundings
        mended, _ = denoise_with_remark(restored[box].copy(), self.strength, self.memory)
        np.copyto(restored[box], mended, where=damage.places[box])
        return page.retouched(restored).with_cleared(damage.specks & ~restored)
