"""Labelling beside OpenCV and scipy, and OpenCV's rotation and box filters beside scipy's."""

from collections.abc import Callable

import cv2
import numpy as np
from PIL import Image
from scipy import ndimage

from bopkit._runtime.threads import limit_threads
from bopkit.bilevel.runs import find_runs
from bopkit.scan.geometry.turning import Turn
from bopkit.stego.costs.hill import hill

from .measuring import Bench, call_cost, report

Work = Callable[[], object]


def run(bench: Bench) -> None:
    cv2.setNumThreads(1)
    with limit_threads(1):
        _rotation(bench.a4_page())
        for flips in (0, 0.02):
            _labelling(bench.a4_page(flips), f"A4 with {flips:.0%} flips")
        _box_filters(np.asarray(Image.open(bench.photograph(1500, 2000))))


def _compare(task: str, ours: Work, **peers: Work) -> None:
    for name, peer in peers.items():
        report(task, call_cost(ours), name, call_cost(peer))


def _rotation(page: np.ndarray) -> None:
    turn = Turn.about_centre(page, 2, aspect=1)

    def scipy() -> np.ndarray:
        return ndimage.affine_transform(page.astype(np.float32), *turn, order=1) > 0.48

    _compare("turn A4 by 2 degrees", lambda: turn.mask(page), scipy=scipy)


def _labelling(page: np.ndarray, name: str) -> None:
    def runs() -> object:
        found = find_runs(page)
        return found.boxes(), found.areas()

    def scipy() -> object:
        labels, _ = ndimage.label(page, np.ones((3, 3)))
        return ndimage.find_objects(labels), np.bincount(labels[page])

    def opencv() -> object:
        return cv2.connectedComponentsWithStats(page.view(np.uint8))

    _compare(f"boxes and areas from runs, {name}", runs, OpenCV=opencv, scipy=scipy)


def _box_filters(photograph: np.ndarray) -> None:
    """HILL's costs are a high-pass filter and two box filters."""
    high_pass = np.array([1, -2, 1], np.float32)

    def scipy() -> np.ndarray:
        residual = photograph.astype(np.float32)
        for axis in range(2):
            residual = ndimage.correlate1d(residual, high_pass, axis)
        roughness = ndimage.uniform_filter(np.abs(residual), (3, 3, 1))
        return ndimage.uniform_filter(1 / np.maximum(roughness, np.float32(1e-4)), (15, 15, 1))

    _compare("HILL's box filters, 3 MP", lambda: hill(photograph), scipy=scipy)
