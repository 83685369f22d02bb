"""Run the later stages of `clean` on a made-up page, so that their kernels are compiled."""

import gc

import numpy as np

from bopkit.codecs.jbig2.marks import cut_page
from bopkit.codecs.jbig2.run import encode_run
from bopkit.restore.denoising import denoise


def warm_up() -> None:
    y, x = np.indices((24, 24)) - 11.5
    rings = np.tile(np.abs(np.hypot(y, x) - 7) < 2, (8, 8))
    page = rings ^ (np.random.default_rng(0).random(rings.shape) < 0.02)
    denoise(page)
    encode_run([cut_page(page)], [page.size])


if __name__ == "__main__":
    gc.disable()  # compiling makes millions of objects, and this process is soon over
    warm_up()
