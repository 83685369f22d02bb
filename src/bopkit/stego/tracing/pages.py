"""Find the glyphs in an image of a page, and move them. No pixel gets a value that is new."""

from typing import NamedTuple

import cv2
import numpy as np
from numpy.typing import NDArray

from bopkit.bilevel.codes import find_codes
from bopkit.core.bits import Bits, Indices
from bopkit.stego.tracing.glyphs import Glyphs, LabelledRuns, Labels, first_carriers

# These are fixed by the format.
_CELL = 4  # pixels along the side of a carrier
_PAPER_RADIUS = 24  # pixels; no stroke of running text is twice as wide
_LEAST_HEIGHT = 8  # pixels of a component that counts towards the height of print

_HEIGHTS_A_STEP = 25  # so print of 10 points moves by one pixel at 300 dpi
_TALLEST, _WIDEST = 4, 30  # heights of print; beyond them it is a rule or a picture
_HALO = 2  # pixels round a glyph in tone that its blur reaches
# A page is mostly paper of one light tone, with many glyphs on it or with little else.
_LEAST_PAPER, _PAPER_SPREAD, _DARKEST_PAPER = 0.5, 16, 150
_DOUBT = 0.1  # of the share of paper, which another decoder may put a little higher
_MANY_GLYPHS, _LEAST_SHARE_OF_GLYPHS = 100, 0.3


class Print(NamedTuple):
    """The glyphs in an image."""

    labels: Labels
    glyphs: Glyphs
    is_page: bool = True
    """Otherwise it is a photograph, and they may be anything."""


def print_in_ink(ink: Bits) -> Print:
    """Of a bi-level page. Light print on a dark ground will do too."""
    return _find_print(~ink if 2 * np.count_nonzero(ink) > ink.size else ink)


def print_in_tones(grey: NDArray[np.uint8]) -> Print | None:
    """None for what is plainly a photograph. Only what lies on bare paper moves."""
    counts = cv2.calcHist([grey], [0], None, [256], [0, 256]).ravel()
    near_each_tone = np.convolve(counts, np.ones(2 * _PAPER_SPREAD + 1), "same")
    paper = _DARKEST_PAPER + int(near_each_tone[_DARKEST_PAPER:].argmax())
    paper_share, darkest = near_each_tone[paper] / grey.size, paper - 2 * _PAPER_SPREAD
    if paper_share < _LEAST_PAPER - _DOUBT:
        return None

    square = np.ones((2 * _PAPER_RADIUS + 1,) * 2, np.uint8)
    light = cv2.morphologyEx(grey, cv2.MORPH_CLOSE, square)
    ink = 4 * grey.astype(np.uint16) < 3 * light.astype(np.uint16)
    found = _find_print(ink, in_pictures=ink & (light < darkest))
    moves = found.glyphs.reach > 0
    in_glyphs, in_all = np.count_nonzero(moves[found.labels[ink]]), counts[:darkest].sum()
    has_print = moves.sum() >= _MANY_GLYPHS or in_glyphs >= _LEAST_SHARE_OF_GLYPHS * in_all
    return found._replace(is_page=bool(paper_share >= _LEAST_PAPER and has_print))


def _find_print(ink: Bits, in_pictures: Bits | None = None) -> Print:
    labels, count, height = _label_glyphs(ink)
    runs = LabelledRuns.of(labels)
    cells = runs.row // _CELL * -(-ink.shape[1] // _CELL) + runs.start // _CELL

    left, top, right, bottom = runs.boxes(count)
    moves = (bottom - top <= _TALLEST * height) & (right - left <= _WIDEST * height)
    reach = max(round(height / _HEIGHTS_A_STEP), 1)
    # One at the edge would leave the image, or may go on in the next strip of a scan.
    moves &= (left > reach) & (right < ink.shape[1] - reach) & (top > 0) & (bottom < len(ink))
    if in_pictures is not None:
        moves[labels[in_pictures]] = False
    for code in find_codes(ink):  # the gaps between bars are what a code says
        moves[labels[code.box]] = False
    carriers = first_carriers(cells, runs.label, count)
    return Print(labels, Glyphs.of(runs, carriers, reach * moves, height))


def _label_glyphs(ink: Bits) -> tuple[Labels, int, int]:
    """Also returns the number of labels, and the height of the print."""
    octets = np.ascontiguousarray(ink).view(np.uint8)
    _, components, stats, _ = cv2.connectedComponentsWithStats(octets)
    heights = stats[:, cv2.CC_STAT_HEIGHT]
    of_letters = np.sort(heights[1:][heights[1:] >= _LEAST_HEIGHT])
    height = int(of_letters[len(of_letters) // 2]) if len(of_letters) else _LEAST_HEIGHT

    # A dot or an accent reaches up and down to its letter, and a crack of a pixel parts nothing.
    dots = (ink & (2 * heights < height)[components]).view(np.uint8)
    spread = octets | cv2.dilate(dots, np.ones((2 * (height // 2) + 1, 1), np.uint8))
    spread[:, 1:] |= spread[:, :-1].copy()
    count, labels = cv2.connectedComponents(spread)
    return labels * ink, count, height


def with_halos(labels: Labels, width: int) -> Labels:
    """Each glyph also gets the paper within `width` pixels that is nearest to it."""
    grown = labels.astype(np.float32)  # OpenCV dilates no 32-bit integers
    for _ in range(width):
        np.copyto(grown, cv2.dilate(grown, None), where=grown == 0)
    return grown.astype(np.int32)


def moved(
    pixels: np.ndarray, grey: NDArray[np.uint8], labels: Labels, shifts: Indices
) -> np.ndarray:
    """A copy of `pixels`, of any kind, in which each glyph has moved to the right by its shift."""
    owners = with_halos(labels, _HALO)
    owners[:, : shifts.max(initial=0) + 1] = owners[:, shifts.min(initial=0) - 1 :] = 0
    owners = np.maximum(owners, labels).ravel()  # at the edge, only the halo stays behind
    is_ink, tones = labels.ravel() > 0, grey.ravel()
    leaves = (shifts != 0)[owners]
    starts = np.flatnonzero(leaves)
    starts = starts[np.argsort(~tones[starts], kind="stable")]  # where two meet, the darker is last
    steps = shifts[owners[starts]]
    sources = np.arange(labels.size, dtype=np.int32)

    # Where ink was, the paper behind it follows.
    places, backwards = starts[is_ink[starts]], -np.sign(steps[is_ink[starts]])
    for distance in range(abs(steps).max(initial=0), 0, -1):
        behind = places + distance * backwards
        sources[places[~is_ink[behind]]] = behind[~is_ink[behind]]

    # A halo covers nothing darker, so a faint stroke beside a glyph is safe.
    ends = starts + steps
    has_room = leaves[ends] | ((tones[starts] < tones[ends]) & ~is_ink[ends])
    for chosen in (~is_ink[starts] & has_room, is_ink[starts]):
        sources[ends[chosen]] = starts[chosen]
    return pixels.reshape(labels.size, -1)[sources].reshape(pixels.shape)
