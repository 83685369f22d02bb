"""Training examples: squares of evidence about damaged pages, with the truth beside them."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import numpy as np
from scipy import ndimage

from bopkit._runtime.threads import limit_threads, thread_count
from bopkit.bilevel.morphology import closing, dilate, opening
from bopkit.bilevel.runs import find_runs
from bopkit.restore.evidence import BLOCK, INK, MEASURES, PLANES, SHARE, STREAK, gather
from bopkit.restore.page_memory import PageMemory
from bopkit.restore.smoothing import majority_filter
from bopkit.restore.streaks import ON_SCRATCH, UNBROKEN
from scripts.synthetic.training.readout.damage import damaged, drum_turn, flips
from scripts.synthetic.training.readout.originals import original, plate

SIDE = 5 * BLOCK
DAMAGES_PER_PAGE, SQUARES_PER_DAMAGE = 3, 16
# All squares of a halftone are alike, and whether it is damaged at all is learned only from many.
PLATE_SIDE, SQUARES_PER_PLATE, PAGES_PER_PLATE = 16 * BLOCK, 3, 2
PLATE_WEIGHT = 1.0
# What it costs to change a pixel that was right. A wrong digit is far worse than a dirty one, and
# a lost full stop is worse than a speck. Real edges have more bumps than generated ones.
PLAIN, BUMP, DOT, TELLING, DISPUTED_DIGIT = range(5)
COSTS = (1.0, 1.5, 1.5, 5.0, 20.0)
_SMALLEST_DOT, _LARGEST_DOT = 2, 70  # areas
_WIDEST_POINT, _SHORTEST_RULE = 6, 60
_ABOVE_OR_BELOW = np.outer(np.abs(np.arange(-24, 25)) > 5, np.ones(3, bool))  # a colon's other dot
_HALFTONE_SHARE = 0.05  # dots or bumps that cover more of the paper around are a halftone
EXAMPLE = np.dtype(
    [
        ("planes", np.uint8, (PLANES, SIDE, SIDE)),
        ("damage", np.float16, (SIDE // BLOCK, SIDE // BLOCK, MEASURES)),
        ("truth", np.uint8, (SIDE, SIDE)),  # ink, plus twice an index of COSTS
        ("weight", np.float32),
    ]
)
Example = tuple[np.ndarray, np.ndarray, np.ndarray, float]


def generate(path: Path, pages: int, seed: int, *, with_recall: bool) -> None:
    """Write the examples of `pages` pages and some plates. Each has its own random stream."""
    draft = path.with_suffix(".part")
    with draft.open("wb") as stream, ProcessPoolExecutor(thread_count()) as pool:
        make = partial(_from_sheet, seed=seed, with_recall=with_recall)
        for examples in pool.map(make, range(pages + pages // PAGES_PER_PLATE)):
            stream.write(examples.tobytes())
    draft.rename(path)


def _from_sheet(number: int, seed: int, with_recall: bool) -> np.ndarray:
    is_plate = number % (PAGES_PER_PLATE + 1) == PAGES_PER_PLATE
    make = _from_plate if is_plate else _from_page
    with limit_threads(1):
        return np.array(list(make(np.random.default_rng([seed, number]), with_recall)), EXAMPLE)


def _from_page(rng: np.random.Generator, with_recall: bool) -> Iterator[Example]:
    turn = drum_turn(*rng.spawn(1))
    page, has_digits = original(rng, int(rng.choice([512, 768, 1024, 1024, 1280, 1536])))
    costs = _costs(page, has_digits)
    for _ in range(DAMAGES_PER_PAGE):
        part, taught = slice(None), None
        if rng.random() < 0.1:  # a snippet, alone or with the rest of its page as a clean memory
            top = BLOCK * rng.integers(len(page) // BLOCK - 6)
            part = slice(top, top + 6 * BLOCK)
            if rng.random() < 0.65:
                taught = np.delete(page, part, axis=0)
        spoiled, streaks, lanes = damaged(rng, page[part], turn)
        evidence = gather(spoiled, PageMemory(spoiled, taught) if with_recall else None, lanes)
        # A black line that cannot be told from a printed rule has to stay.
        truth = page[part] | streaks & (evidence.planes[STREAK] < UNBROKEN)
        yield from _squares(rng, SQUARES_PER_DAMAGE, truth, costs[part], has_digits, *evidence)


def _from_plate(rng: np.random.Generator, with_recall: bool) -> Iterator[Example]:
    """All weigh the same. If clean ones weighed more, every halftone would pass for clean."""
    page = plate(rng, PLATE_SIDE)
    costs = np.full(page.shape, PLAIN)
    for _ in range(DAMAGES_PER_PAGE):
        spoiled = flips(rng, page) if rng.random() < 0.4 else damaged(rng, page, turn=1).page
        memory = PageMemory(spoiled, None) if with_recall else None
        evidence = gather(spoiled, memory, scratch_lanes=np.zeros_like(page))
        for *square, _ in _squares(rng, SQUARES_PER_PLATE, page, costs, False, *evidence):
            yield *square, PLATE_WEIGHT


def _costs(page: np.ndarray, has_digits: bool) -> np.ndarray:
    """For each pixel, an index of `COSTS` that holds whatever the damage."""
    bumps = _where_sparse(page != majority_filter(page))
    dots, points = _dots(page)
    # Losing these changes what is read: half a colon, the gap in an i, a decimal point, a rule.
    colons = points & dilate(points, _ABOVE_OR_BELOW)
    gaps = dilate(points, (7, 1)) & ~page & closing(page, (5, 1))
    lines = opening(page, (1, _SHORTEST_RULE)) | opening(page, (_SHORTEST_RULE, 1))
    hairlines = lines & ~opening(page, 3)
    telling = colons | gaps | (dots & has_digits) | hairlines
    return np.maximum.reduce([bumps * BUMP, dots * DOT, telling * TELLING])


def _where_sparse(marks: np.ndarray) -> np.ndarray:
    return marks & (ndimage.uniform_filter(marks * np.uint8(255), 48) < 255 * _HALFTONE_SHARE)


def _dots(page: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Full stops, accents and the like, and those of them that are small and round."""
    runs, painted = find_runs(page), np.zeros(page.shape, np.uint8)
    areas, boxes = runs.areas(), runs.boxes()
    is_dot = (areas >= _SMALLEST_DOT) & (areas <= _LARGEST_DOT)
    is_point = is_dot & ((boxes[:, 2:] - boxes[:, :2]).max(axis=1) <= _WIDEST_POINT)
    runs.paint(painted, is_dot.astype(np.uint8) + is_point)
    dots = _where_sparse(painted > 0)
    return dots, dots & (painted == 2)


def _squares(
    rng: np.random.Generator,
    count: int,
    truth: np.ndarray,
    costs: np.ndarray,
    has_digits: bool,
    planes: np.ndarray,
    damage: np.ndarray,
) -> Iterator[Example]:
    edges = (truth != np.roll(truth, 1, 0)) | (truth != np.roll(truth, 1, 1))
    wrong = (planes[INK] > 0) != truth
    # Errors are judged against what a page had, so pages with little to mend weigh more.
    weight = (0.012 / ((wrong & edges).mean() + 0.003)) ** 0.75

    blocks = SIDE // BLOCK
    on_lines = wrong & ~truth & (planes[STREAK] >= ON_SCRATCH)
    busy = (edges | on_lines).reshape(len(truth) // BLOCK, BLOCK, -1, BLOCK).mean(axis=(1, 3))
    busy = np.lib.stride_tricks.sliding_window_view(busy, (blocks, blocks)).mean(axis=(2, 3))
    chance = np.minimum(busy, 0.02) + 0.004
    for index in rng.choice(busy.size, count, p=chance.ravel() / chance.sum()):
        row, column = divmod(index, busy.shape[1])
        top, left = BLOCK * row, BLOCK * column
        square = np.s_[..., top : top + SIDE, left : left + SIDE]
        yield (
            planes[square],
            damage[row : row + blocks, column : column + blocks],
            _labels(planes[square], truth[square], costs[square], has_digits),
            weight * np.sqrt(chance.max() / chance[row, column]),  # bare squares are seldom drawn
        )


def _labels(
    planes: np.ndarray, truth: np.ndarray, costs: np.ndarray, has_digits: bool
) -> np.ndarray:
    # Where the memory is wrong over a whole patch, it has recalled another glyph.
    error = planes[SHARE] / 255 - truth
    disputed = (np.abs(error) > 0.5) & (np.abs(ndimage.uniform_filter(error, 3)) > 0.27)
    disputed &= planes[SHARE].any()  # without recall there is no memory to dispute it
    cost = np.maximum(costs, (disputed & has_digits) * DISPUTED_DIGIT)
    is_right = (planes[INK] > 0) == truth
    return truth + 2 * np.where(is_right, cost, PLAIN)
