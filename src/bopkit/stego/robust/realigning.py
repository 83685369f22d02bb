"""Put a turned or trimmed picture back in its frame, with the help of its cover."""

import cv2
import numpy as np

from bopkit.stego.tracing import alignment
from bopkit.stego.tracing.alignment import Grey, Tones

_LONGEST_SIDE = 1600  # pixels; the finest wave of a payload needs fewer
_RIM = 5  # pixels at the edge of what is seen, in which a surround may have bled
_TONE_POWERS = (1, 2, 3)


def realigned(luminance: Grey, cover: Grey) -> Tones | None:
    """The cover with the change that the image shows. None if that shows another picture."""
    small = alignment.resized(cover, min(_LONGEST_SIDE / max(cover.shape), 1))
    in_cover = alignment.find_features(small)
    for image in (luminance, np.ascontiguousarray(luminance[:, ::-1])):
        matches = alignment.match(in_cover, alignment.find_features(image))
        aligned = matches and alignment.align(small, image, matches)
        if aligned and aligned.is_alike:
            break
    else:
        return None

    # Changes of tone and of focus are fitted, so that they do not pass for the payload's.
    seen = cv2.erode(aligned.seen.view(np.uint8), np.ones((_RIM, _RIM), np.uint8)) > 0
    tones, curvature = aligned.original / 255, cv2.Laplacian(aligned.original, -1)
    terms = [np.ones_like(tones), *(tones**power for power in _TONE_POWERS), curvature]
    terms += [cv2.Laplacian(cv2.GaussianBlur(curvature, (0, 0), 1), -1)]
    model = np.column_stack([term[seen] for term in terms]).astype(float)
    fitted = model @ np.linalg.lstsq(model, aligned.leak[seen], rcond=None)[0]
    change = np.zeros(seen.shape, np.float32)
    contrast = fitted.std() / max(aligned.original[seen].std(), 1)
    change[seen] = (aligned.leak[seen] - fitted) / max(contrast, np.finfo(float).eps)

    # The part that is missing carried its share of each projection, so the rest must stand in.
    size, back = small.shape[::-1], cv2.INTER_CUBIC | cv2.WARP_INVERSE_MAP
    change = cv2.warpAffine(change, aligned.from_original[:2], size, flags=back)
    share = seen.sum() / np.linalg.det(aligned.from_original) / small.size
    return small + change / np.float32(share)
