"""Training examples: squares of evidence about damaged pages, with the truth beside them."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from bopkit._runtime.threads import limit_threads, thread_count
from bopkit.bilevel.morphology import dilate
from bopkit.bilevel.runs import find_runs
from bopkit.restore.evidence import BLOCK, INK, MEASURES, PLANES, SHARE, STREAK, gather
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.streaks import UNBROKEN

from .damage import damaged, drum_turn
from .originals import original, plate

SIDE = 5 * BLOCK
DAMAGES_PER_PAGE, SQUARES_PER_DAMAGE = 3, 12
# All squares of a halftone are alike, and whether it is damaged at all is learned only from many.
PLATE_SIDE, SQUARES_PER_PLATE = 16 * BLOCK, 2
# What it costs to change a pixel that was right. A wrong digit is far worse than a dirty one, and
# a lost full stop is worse than a speck.
PLAIN, DISPUTED, DOT, POINT_OR_RULE, DISPUTED_DIGIT = range(5)
COSTS = (1.0, 2.0, 2.5, 8.0, 30.0)
_SMALLEST_DOT, _LARGEST_DOT = 4, 70  # areas
_LIKE_A_SCRATCH = 40  # a score that the stems of letters seldom reach
_MOST_DOTS = 0.05  # as a share of the paper around; more are a halftone
EXAMPLE = np.dtype(
    [
        ("planes", np.uint8, (PLANES, SIDE, SIDE)),
        ("damage", np.float16, (SIDE // BLOCK, SIDE // BLOCK, MEASURES)),
        ("truth", np.uint8, (SIDE, SIDE)),  # ink, plus twice an index of COSTS
        ("weight", np.float32),
    ]
)


def generate(path: Path, pages: int, seed: int, *, with_recall: bool) -> None:
    """Write the examples of `pages` pages and as many plates. Each has its own random stream."""
    draft = path.with_suffix(".part")
    with draft.open("wb") as stream, ProcessPoolExecutor(thread_count()) as pool:
        make = partial(_from_page, seed=seed, with_recall=with_recall)
        for examples in pool.map(make, range(2 * pages)):
            stream.write(examples.tobytes())
    draft.rename(path)


def _from_page(number: int, seed: int, with_recall: bool) -> np.ndarray:
    rng = np.random.default_rng([seed, number])
    turn = drum_turn(*rng.spawn(1))
    if number % 2:
        page, has_digits, count = plate(rng, PLATE_SIDE), False, SQUARES_PER_PLATE
    else:
        page, has_digits = original(rng, int(rng.choice([512, 768, 1024, 1024, 1280, 1536])))
        count = SQUARES_PER_DAMAGE
    dots, examples = _dots(page), []
    for _ in range(DAMAGES_PER_PAGE):
        part, taught = slice(None), None
        if rng.random() < 0.1:  # a snippet, alone or with the rest of its page as a clean memory
            top = BLOCK * rng.integers(len(page) // BLOCK - 6)
            part = slice(top, top + 6 * BLOCK)
            if rng.random() < 0.65:
                taught = np.delete(page, part, axis=0)
        spoiled, lines = damaged(rng, page[part], turn)
        with limit_threads(1):
            evidence = gather(spoiled, PageMemory(spoiled, taught) if with_recall else None)
        # A black line that cannot be told from a printed rule has to stay.
        truth = page[part] | lines & (evidence.planes[STREAK] < UNBROKEN)
        examples += _squares(rng, count, truth, dots[part], has_digits, *evidence)
    return np.array(examples, EXAMPLE)


def _dots(page: np.ndarray) -> np.ndarray:
    """Full stops, accents and the like, with the gaps that part them from their letters."""
    runs, painted = find_runs(page), np.zeros(page.shape, np.uint8)
    areas = runs.areas()
    runs.paint(painted, ((areas >= _SMALLEST_DOT) & (areas <= _LARGEST_DOT)).astype(np.uint8))
    dots = (painted > 0) & (ndimage.uniform_filter(255 * painted, 48) < 255 * _MOST_DOTS)
    gaps = dilate(dots, (7, 1)) & ~page & ~dilate(~dilate(page, (5, 1)), (5, 1))
    return dots | gaps


def _squares(
    rng: np.random.Generator,
    count: int,
    truth: np.ndarray,
    dots: np.ndarray,
    has_digits: bool,
    planes: np.ndarray,
    damage: np.ndarray,
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray, float]]:
    edges = (truth != np.roll(truth, 1, 0)) | (truth != np.roll(truth, 1, 1))
    wrong = (planes[INK] > 0) != truth
    # Errors are judged against what a page had, so pages with little to mend weigh more.
    weight = (0.012 / ((wrong & edges).mean() + 0.003)) ** 0.75

    blocks = SIDE // BLOCK
    busy = edges.reshape(len(truth) // BLOCK, BLOCK, -1, BLOCK).mean(axis=(1, 3))
    busy = np.lib.stride_tricks.sliding_window_view(busy, (blocks, blocks)).mean(axis=(2, 3))
    chance = np.minimum(busy, 0.02) + 0.004
    for index in rng.choice(busy.size, count, p=chance.ravel() / chance.sum()):
        row, column = divmod(index, busy.shape[1])
        top, left = BLOCK * row, BLOCK * column
        square = np.s_[..., top : top + SIDE, left : left + SIDE]
        yield (
            planes[square],
            damage[row : row + blocks, column : column + blocks],
            _labels(planes[square], truth[square], dots[square], has_digits),
            weight * np.sqrt(chance.max() / chance[row, column]),  # bare squares are seldom drawn
        )


def _labels(
    planes: np.ndarray, truth: np.ndarray, dots: np.ndarray, has_digits: bool
) -> np.ndarray:
    # Where the memory is wrong over a whole patch, it has recalled another glyph.
    error = planes[SHARE] / 255 - truth
    disputed = (np.abs(error) > 0.5) & (np.abs(ndimage.uniform_filter(error, 3)) > 0.27)
    disputed &= planes[SHARE].any()  # without recall there is no memory to dispute it
    cost = np.maximum(
        disputed * (DISPUTED_DIGIT if has_digits else DISPUTED),
        dots * (POINT_OR_RULE if has_digits else DOT),
    )
    cost = np.maximum(cost, POINT_OR_RULE * (truth & (planes[STREAK] > _LIKE_A_SCRATCH)))
    is_right = (planes[INK] > 0) == truth
    return truth + 2 * np.where(is_right, cost, PLAIN)
