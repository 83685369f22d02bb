"""The stage that removes dirt and mends glyphs."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from bopkit.core.bits import Bits
from bopkit.pipeline.overrides import Colour
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage
from bopkit.restore.denoising import check_settings, denoise_with_remarks

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


@dataclass(frozen=True, eq=False)
class Restore(InkStage):
    strength: float = 1.0
    memory: "GlyphMemory | None" = None
    colour: Colour = "bw"
    unknown: Bits | None = None
    """A mask for every page."""

    def treat(self, page: Page, ink: Bits) -> Page:
        if page.survey is None:
            restored, remarks = denoise_with_remarks(ink, self.strength, self.memory, self.unknown)
            return page.noted(*remarks).retouched(restored)
        from bopkit.scan.ink.damage import find_damage

        check_settings(self.strength, self.memory)
        if self.unknown is not None:
            ink, remarks = denoise_with_remarks(ink, 0, self.memory, self.unknown)
            page = page.noted(*remarks).retouched(ink).with_cleared(self.unknown)
        if page.form(self.colour) == "tones":
            return page
        beyond = page.emptied if page.layout.outline else None
        if (damage := find_damage(ink, page.layout.enlargement, beyond)) is None:
            return page
        # It needs no remark on what it erased, as the ink will be checked against the tones.
        restored = ink.copy()
        places = damage.places if self.unknown is None else damage.places & ~self.unknown
        for box in damage.surroundings:
            mended, _ = denoise_with_remarks(ink[box].copy(), self.strength, self.memory)
            np.copyto(restored[box], mended, where=places[box])
        return page.retouched(restored).with_cleared(damage.specks & ~restored)
