"""The stages that apply plain functions of a page's ink, such as a user's own."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from bopkit._runtime.pillow_images import ImageLike, is_pillow_image
from bopkit._runtime.remarks import Remark
from bopkit.bilevel.cropping import crop
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.io.affine import IDENTITY, Affine
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import InkStage, Stage
from bopkit.pipeline.stages.binarizing import Binarize, CheckInk
from bopkit.pipeline.stages.geometry import Deskew, movement_of
from bopkit.scan.geometry.skew import Deskewed, as_aspect, deskew
from bopkit.scan.geometry.turning import Turn

Step: TypeAlias = Callable[[Bits], ImageLike | Deskewed]
"""It returns a page in any form that `as_page` takes, or a `Deskewed`."""

_MASK_LEVEL = 255  # OpenCV's and Pillow's True
_SKIPPED = Remark(
    "step-skipped", "a step was left out, as it would move the ink away from its text"
)
_INVERTED = Remark("step-inverted", "a step's image was a negative, so its white was taken for ink")


def stages_of(*steps: Step) -> list[Stage]:
    """A step may move the ink, so pictures are binarized like all else."""
    return [Binarize(), CheckInk(), *map(_stage_for, steps)]


def _stage_for(step: Any) -> Stage:
    """`deskew` sees only ink, so its stage runs instead, which has the resolution and the text."""
    if not callable(step):
        raise UsageError(f"a step must be a function of a page, not {type(step).__name__}")
    if step is deskew:
        return Deskew()
    if isinstance(step, partial) and step.func is deskew:
        if step.args or step.keywords.keys() - {"aspect"}:
            raise UsageError("as a step, `deskew` takes no argument but `aspect`")
        return Deskew(as_aspect(step.keywords["aspect"]) if step.keywords else None)
    return ApplyStep(step)


@dataclass(frozen=True)
class ApplyStep(InkStage):
    step: Step

    def treat(self, page: Page, ink: Bits) -> Page:
        returned = self.step(ink)
        if isinstance(returned, Deskewed):
            result = as_page(returned.page, "a step's result")
            movement = _turn_between(ink, result, returned.angle)
        else:
            page, result = _as_ink(page, returned, ink)
            movement = IDENTITY if result.shape == ink.shape else _shift_between(ink, result)
        if movement is None and page.destination.anchored:
            return page.noted(_SKIPPED)
        if page.skew:  # the ink that was found lay otherwise, so no change can be counted
            return replace(page, ink=result, retouching=None).moved(movement or IDENTITY)
        return page.retouched(result).moved(movement or IDENTITY)


def _as_ink(page: Page, returned: Any, given: Bits) -> tuple[Page, Bits]:
    """A mask, like `Image.fromarray(page)`, shows ink as white. The given ink settles it."""
    is_mask = isinstance(returned, np.ndarray) and returned.dtype.kind in "iu"
    if is_mask and np.isin(returned, (0, _MASK_LEVEL)).all():
        marked = as_page(returned > 0, "a step's result")
        if _is_mostly_ink(marked) == _is_mostly_ink(given):
            return page, marked
    result = as_page(returned, "a step's result")
    if is_pillow_image(returned) and _is_mostly_ink(result) != _is_mostly_ink(given):
        return page.noted(_INVERTED), ~result
    return page, result


def _is_mostly_ink(page: Bits) -> bool:
    return bool(2 * np.count_nonzero(page) > page.size)


def _turn_between(before: Bits, after: Bits, angle: float | None) -> Affine | None:
    """How the ink moved, if it was only turned by `angle`."""
    if np.array_equal(before, after):
        return IDENTITY
    if not angle or not before.any():
        return None
    turn = Turn.about_centre(before, angle, 1.0)
    return movement_of(turn) if np.array_equal(turn.ink(before), after) else None


def _shift_between(before: Bits, after: Bits) -> Affine | None:
    """How the ink moved, if paper was only cut off or added."""
    if not before.any() or not np.array_equal(crop(before), crop(after)):
        return None
    x, y = (int(after.any(axis).argmax() - before.any(axis).argmax()) for axis in (0, 1))
    return Affine.shift(x, y)
