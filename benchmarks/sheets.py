"""How well the sheet is found in generated photographs, and how true its proportions come out.

The overlap is the intersection over the union of the found and the true quadrilateral. Where no
sheet is found the frame counts, as it does for the user. Print is cut if any of the page's ink lies
outside the outline, and not under a thumb.
"""

import cv2
import numpy as np

from bopkit.scan.analysis import Analysis
from bopkit.scan.sheet.corners import find_corners
from bopkit.scan.sheet.outline import find_outline
from bopkit.scan.sheet.perspective import rectifying
from scripts.synthetic.desks import DESKS, SHAPE, Trial, make_trial

from .measuring import Bench

TRIALS = 30


def run(bench: Bench) -> None:
    print(f"{TRIALS} photographs of each desk")
    print(f"{'desk':10}{'overlap':>9}{'median':>9}{'not found':>11}{'print cut':>11}{'aspect':>9}")
    for number, desk in enumerate(DESKS):
        trials = (make_trial(desk, np.random.default_rng([number, i])) for i in range(TRIALS))
        overlaps, cut, errors = np.transpose([_measure(trial) for trial in trials])
        print(
            f"{desk:10}{overlaps.mean():9.3f}{np.median(overlaps):9.3f}"
            f"{np.isnan(errors).sum():11}{cut.sum():11.0f}{np.nanmedian(errors):9.1%}",
            flush=True,
        )


def _measure(trial: Trial) -> tuple[float, bool, float]:
    """The overlap, whether print is cut, and the error of the aspect if a sheet is found."""
    true = _mask(trial.photo.corners)
    outline = find_outline(Analysis(trial.photo.image)).points
    if outline is None or (corners := find_corners(outline, SHAPE)) is None:
        return true.mean(), False, np.nan
    found = _mask(corners)
    ink = cv2.remap(trial.ink, trial.photo.page_points - 0.5, None, cv2.INTER_NEAREST) > 0
    is_cut = (ink & ~_mask(outline) & ~trial.thumb).any()
    shape, true_shape = sorted(rectifying(corners, SHAPE).shape), sorted(trial.ink.shape)
    error = abs(shape[0] / shape[1] * true_shape[1] / true_shape[0] - 1)
    return (found & true).sum() / (found | true).sum(), is_cut, error


def _mask(corners: np.ndarray) -> np.ndarray:
    return cv2.fillPoly(np.zeros(SHAPE, np.uint8), [np.rint(corners - 0.5).astype(int)], 1) > 0
