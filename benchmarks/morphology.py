"""Morphology beside OpenCV on one thread, on an A4 page."""

from functools import partial

import cv2
import numpy as np

import bopkit
from bopkit.bilevel.morphology import packed_morph
from bopkit.core.bits import pack

from .measuring import Bench, call_cost, report

OPERATIONS = {
    "dilate": (bopkit.dilate, ("grow",), cv2.MORPH_DILATE),
    "close": (bopkit.closing, ("grow", "shrink"), cv2.MORPH_CLOSE),
}


def run(bench: Bench) -> None:
    cv2.setNumThreads(1)
    page = bench.a4_page()
    for name, (function, steps, code) in OPERATIONS.items():
        for side in (3, 15):
            square = np.ones((side, side), bool)
            peer = call_cost(
                partial(cv2.morphologyEx, page.view("u1"), code, square.view("u1")), 20
            )
            packed = partial(packed_morph, pack(page), page.shape[1], square, *steps)
            report(f"{name} {side}x{side}, packed", call_cost(packed, 20), "OpenCV", peer)
            report("  with packing", call_cost(partial(function, page, side), 20), "OpenCV", peer)
