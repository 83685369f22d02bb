"""Training examples: squares of evidence about damaged pages, with the truth beside them."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from bopkit._runtime.threads import limit_threads, thread_count
from bopkit.restore.evidence import BLOCK, INK, MEASURES, PLANES, SHARE, STREAK, gather
from bopkit.restore.page_memory import PageMemory

from .damage import damaged
from .originals import original

SIDE = 5 * BLOCK
DAMAGES_PER_PAGE, SQUARES_PER_DAMAGE = 3, 8
EXAMPLE = np.dtype(
    [
        ("planes", np.uint8, (PLANES, SIDE, SIDE)),
        ("damage", np.float16, (SIDE // BLOCK, SIDE // BLOCK, MEASURES)),
        ("truth", np.uint8, (SIDE, SIDE)),  # ink, plus twice an index of DISPUTE_WEIGHTS
        ("weight", np.float32),
    ]
)


def generate(path: Path, pages: int, seed: int, *, with_recall: bool) -> None:
    """Write the examples of `pages` pages. Each page has its own random stream."""
    draft = path.with_suffix(".part")
    with draft.open("wb") as stream, ProcessPoolExecutor(thread_count()) as pool:
        make = partial(_from_page, seed=seed, with_recall=with_recall)
        for examples in pool.map(make, range(pages)):
            stream.write(examples.tobytes())
    draft.rename(path)


def _from_page(number: int, seed: int, with_recall: bool) -> np.ndarray:
    rng = np.random.default_rng([seed, number])
    page, has_digits = original(rng, int(rng.choice([512, 768, 1024, 1024, 1280, 1536])))
    examples = []
    for _ in range(DAMAGES_PER_PAGE):
        truth, taught = page, None
        if rng.random() < 0.1:  # a snippet, alone or with the rest of its page as a clean memory
            top = BLOCK * rng.integers(len(page) // BLOCK - 6)
            truth = page[top : top + 6 * BLOCK]
            if rng.random() < 0.65:
                taught = np.delete(page, slice(top, top + 6 * BLOCK), axis=0)
        spoiled, lines = damaged(rng, truth)
        with limit_threads(1):
            evidence = gather(spoiled, PageMemory(spoiled, taught) if with_recall else None)
        # A black line that cannot be told from a printed rule has to stay.
        truth = truth | lines & (evidence.planes[STREAK] == 0)
        examples += _squares(rng, truth, has_digits, *evidence)
    return np.array(examples, EXAMPLE)


def _squares(
    rng: np.random.Generator,
    truth: np.ndarray,
    has_digits: bool,
    planes: np.ndarray,
    damage: np.ndarray,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, float]]:
    edges = (truth != np.roll(truth, 1, 0)) | (truth != np.roll(truth, 1, 1))
    wrong = (planes[INK] > 0) != truth
    # Errors are judged against what a page had, so pages with little to mend weigh more.
    weight = (0.012 / ((wrong & edges).mean() + 0.003)) ** 0.75
    # Where the memory is wrong over a whole patch, it has recalled another glyph.
    error = planes[SHARE] / 255 - truth
    disputed = (np.abs(error) > 0.5) & (np.abs(ndimage.uniform_filter(error, 3)) > 0.27) & ~wrong
    disputed &= planes[SHARE].any()  # without recall there is no memory to dispute it
    labels = truth + 2 * (1 + has_digits) * disputed.astype(np.uint8)

    blocks = SIDE // BLOCK
    busy = edges.reshape(len(truth) // BLOCK, BLOCK, -1, BLOCK).mean(axis=(1, 3))
    busy = np.lib.stride_tricks.sliding_window_view(busy, (blocks, blocks)).mean(axis=(2, 3))
    chance = np.minimum(busy, 0.02) + 0.004
    for index in rng.choice(busy.size, SQUARES_PER_DAMAGE, p=chance.ravel() / chance.sum()):
        row, column = divmod(index, busy.shape[1])
        square = np.s_[..., BLOCK * row :, BLOCK * column :]
        yield (
            planes[square][:, :SIDE, :SIDE],
            damage[row : row + blocks, column : column + blocks],
            labels[square][:SIDE, :SIDE],
            weight,
        )
