"""Keep generated examples in a file, as making one takes longer than learning from it."""

import multiprocessing
from collections.abc import Callable
from functools import partial
from pathlib import Path

import cv2
import numpy as np
from numpy.random import Generator

from bopkit._runtime.threads import thread_count

_EXAMPLES_PER_TASK = 20


def stored_examples(
    stem: Path, make: Callable[[Generator], np.ndarray], dtype: np.dtype, count: int, seed: int
) -> np.memmap:
    """Each has a seed of its own, so they are the same on any number of cores."""
    path = stem.with_name(f"{stem.name}-{seed}-{count}.examples")
    if not path.exists():
        path.parent.mkdir(parents=True, exist_ok=True)
        draft, made = path.with_suffix(".part"), partial(_as_bytes, make, seed)
        with multiprocessing.Pool(thread_count(), cv2.setNumThreads, [1]) as pool:
            with draft.open("wb") as file:
                file.writelines(pool.imap(made, range(count), _EXAMPLES_PER_TASK))
            draft.rename(path)
    return np.memmap(path, dtype, "r")


def _as_bytes(make: Callable[[Generator], np.ndarray], seed: int, number: int) -> bytes:
    return make(np.random.default_rng([seed, number])).tobytes()
