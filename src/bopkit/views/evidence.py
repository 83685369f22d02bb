"""Show how a leak was laid over its original, and what was measured in it."""

import cv2
import numpy as np
from PIL import Image, ImageDraw, ImageFont

from bopkit.io.picture import Picture
from bopkit.stego.tracing.alignment import Aligned, Grey, resized, smoothed

_SIDE = 1400  # pixels along the longer side of a panel
_GAP, _CAPTION, _FONT_SIZE = 12, 34, 20  # pixels
_GREEN, _RED = (0, 150, 60), (220, 40, 30)
_BLUE, _ORANGE = (0, 110, 255), (240, 140, 0)
_FULL_COLOUR = 0.8  # the quantile of the evidence that gets it
_FADED, _UNSEEN = 0.3, 215
_LIGHT_WINDOW = 1 / 40  # of a panel's side


def draw_evidence(aligned: Aligned, evidence: np.ndarray, *, is_agreement: bool) -> Picture:
    """`evidence` is on the aligned pixels: for or against a name, or else in which direction."""
    scale = _SIDE / max(aligned.original.shape)
    original, leak = (resized(each, scale) for each in (aligned.original, aligned.leak))
    seen = resized(aligned.seen.astype(np.float32), scale) > 0.5
    like_original = _in_tones_of(leak, original)
    overlay = np.dstack([original, like_original, like_original])

    evidence = resized(evidence, scale)
    full = np.quantile(abs(evidence[evidence != 0]), _FULL_COLOUR) if evidence.any() else 1
    strength = np.minimum(abs(evidence) / full, 1)[..., None]
    positive, negative = (_GREEN, _RED) if is_agreement else (_BLUE, _ORANGE)
    colours = np.where(evidence[..., None] > 0, positive, negative)
    faded = 255 - _FADED * (255 - original[..., None])

    meaning = "green is for the first name, red against"
    if not is_agreement:
        meaning = "blue went right or lighter, orange left or darker"
    panels = {
        "The leak, aligned": np.dstack([leak] * 3),
        "Over the original: colour where they differ": overlay,
        f"Evidence: {meaning}": faded + strength * (colours - faded),
    }
    return _side_by_side({c: np.where(seen[..., None], p, _UNSEEN) for c, p in panels.items()})


def draw_unmatched(leak: Grey) -> Picture:
    small = resized(leak, _SIDE / max(leak.shape))
    return _side_by_side({"No page of the original was found in this": np.dstack([small] * 3)})


def _in_tones_of(leak: np.ndarray, original: np.ndarray) -> np.ndarray:
    """With the light and the contrast of the original, so that only misplaced detail shows."""
    window = _LIGHT_WINDOW * _SIDE
    detail, own = (each - smoothed(each, window) for each in (leak, original))
    gain = (smoothed(detail * own, window) + 1) / (smoothed(detail * detail, window) + 1)
    return original - own + cv2.multiply(gain, detail)


def _side_by_side(panels: dict[str, np.ndarray]) -> Picture:
    font = ImageFont.load_default(_FONT_SIZE)
    height, width, _ = next(iter(panels.values())).shape
    step = max(width, *(round(font.getlength(caption)) for caption in panels)) + _GAP
    sheet = Image.new("RGB", (len(panels) * step + _GAP, height + _CAPTION + _GAP), "white")
    for index, (caption, panel) in enumerate(panels.items()):
        left = _GAP + index * step
        sheet.paste(Image.fromarray(panel.clip(0, 255).astype(np.uint8)), (left, _CAPTION))
        ImageDraw.Draw(sheet).text((left, (_CAPTION - _FONT_SIZE) // 2), caption, "black", font)
    return Picture(np.asarray(sheet))
