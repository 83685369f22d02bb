"""Sheets and books as a phone or a scanner sees them, with the truth of where they lie."""

from dataclasses import dataclass, field

import cv2
import numpy as np
from numpy.random import Generator

from bopkit.scan.rasters import closed, local_maximum, local_minimum
from bopkit.scan.sheet.network import SIDE, SheetChances
from scripts.synthetic.training.fields import log_uniform, pick
from scripts.synthetic.training.layouts import photograph
from scripts.synthetic.training.light.scenes import as_saved

from .laying import (
    HALF,
    PIXELS,
    UNIT_SQUARE,
    Placed,
    corners_in_view,
    laid,
    on_the_page,
    relief,
    turned,
    worn_cover,
)
from .pages import any_page, with_a_design
from .stock import Stock
from .surroundings import (
    SQUARE,
    any_colour,
    cast_shadow,
    desk,
    hand,
    noise,
    over,
    plain,
    spread_out,
    times,
)

MAPS = len(SheetChances._fields)
SHEET, FINGER, NEIGHBOUR = range(MAPS)
UNKNOWN = 255
"""A truth of less is the share of a pixel that is covered, in hundredths."""
_SLICE, _WHOLE = 0.55, 0.8  # of another page is in view; in between either answer will do


@dataclass
class Scene:
    image: np.ndarray
    truth: np.ndarray = field(default_factory=lambda: np.zeros((*SQUARE, MAPS), np.float32))
    """Covers from 0 to 1, or NaN where they are not known."""

    def add(self, look: np.ndarray, cover: np.ndarray, kind: int | None = None) -> None:
        self.image = over(self.image, look, cover)
        if kind != FINGER:
            self.truth = times(self.truth, 1 - cover)
        if kind is not None:
            self.truth[..., kind] += cover

    def add_other_page(self, look: np.ndarray, cover: np.ndarray, in_view: float) -> None:
        self.add(look, cover, NEIGHBOUR if in_view < _SLICE else SHEET)
        if _SLICE <= in_view < _WHOLE:
            self.truth[cover > 0] = np.nan


def scene(stock: Stock, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """RGB samples, and at half their resolution the truth for each of the network's maps."""
    kinds = {_on_a_desk: 38, _book: 26, _on_a_scanner: 7, _frameless: 20, _photographed: 9}
    made = pick(rng, kinds)(rng, stock)
    truth = cv2.resize(made.truth, (HALF, HALF), interpolation=cv2.INTER_AREA)
    truth = np.nan_to_num(np.rint(100 * truth), nan=UNKNOWN).astype(np.uint8)
    return _digitised(rng, made.image), truth


def _on_a_desk(rng: Generator, stock: Stock) -> Scene:
    made = Scene(desk(rng, stock))
    aspect = pick(rng, {0.72: 6, log_uniform(rng, 0.2, 0.55): 2.5, rng.uniform(0.5, 1): 1.5})
    fill = pick(rng, {rng.uniform(0.88, 1.03): 5, rng.uniform(0.4, 0.9): 4, rng.uniform(1, 1.4): 2})
    corners = corners_in_view(rng, aspect, fill, tilt=rng.choice([0.02, 0.07, 0.14]))
    if rng.random() < 0.14:
        _add_another_sheet(rng, stock, made, corners)
    placed = laid(rng, corners, relief(rng, aspect))
    if rng.random() < 0.08:  # held from behind
        made.add(*_hand_at(rng, placed.cover()), FINGER)
    if rng.random() < 0.08:  # a pad, or a pile
        shifted = Placed(*(each + rng.normal(0, 0.02) for each in placed[:2]), placed.shade)
        made.image = cast_shadow(rng, made.image, shifted.cover(), 6)
        made.add(times(plain(any_colour(rng, 0.7) ** 0.3), placed.shade), shifted.cover())
    cover = worn_cover(rng, placed, aspect)
    made.image = cast_shadow(rng, made.image, cover, 16)
    made.add(placed.showing(any_page(rng, stock, aspect)), cover, SHEET)
    if rng.random() < 0.04:  # a note that is stuck on
        note = laid(rng, 0.25 * (corners - 0.5) + corners[:2].mean(axis=0), 0 * PIXELS[..., 0])
        made.add(note.showing(any_page(rng, stock, 1)) * any_colour(rng, 0.8), note.cover(), SHEET)
    return _lit(rng, stock, _held(rng, made, 0.15))


def _photographed(rng: Generator, stock: Stock) -> Scene:
    """A real photograph, moved a little. As there are few, it may get other print or a new desk."""
    image, outline = stock.photographed(rng)
    sixteenths = np.int32(16 * outline - 8)
    cover = cv2.fillPoly(np.zeros(SQUARE, np.float32), [sixteenths], 1, shift=4)
    if rng.random() < 0.6:
        corners = cv2.approxPolyN(np.float32(outline), 4).reshape(4, 2) / SIDE
        placed = laid(rng, corners, 0 * PIXELS[..., 0])
        other = closed(image, 13) * placed.showing(any_page(rng, stock, 0.7, np.ones((1, 1, 3))))
        image = over(image, other, cv2.blur(local_minimum(cover, 15), (7, 7)))
    is_cut_out = rng.random() < 0.25
    zoom = rng.uniform(0.7, 1.05) if is_cut_out else rng.uniform(0.98, 1.12)
    frame = turned(0.5 + zoom * (UNIT_SQUARE - 0.5), rng.normal(0, 0.02 + 0.15 * is_cut_out))
    x, y = (
        cv2.resize(each + 0.006 * noise(rng, 2, side=HALF), SQUARE) * SIDE - 0.5
        for each in on_the_page(frame + rng.normal(0, 0.015, (4, 2)))
    )
    image = cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
    cover = cv2.remap(cover, x, y, cv2.INTER_LINEAR)
    if rng.random() < 0.5:
        image = image[..., rng.permutation(3)]
    image = image ** np.float32(rng.uniform(0.7, 1.3)) * np.float32(rng.uniform(0.8, 1.15, 3))
    colour = np.float32(cv2.mean(image, np.uint8(cover > 0.5))[:3])
    made = Scene(cast_shadow(rng, desk(rng, stock) * colour, cover, 16) if is_cut_out else image)
    made.add(image, cover, SHEET)
    return _lit(rng, stock, made) if rng.random() < 0.2 else made


def _add_another_sheet(rng: Generator, stock: Stock, made: Scene, first: np.ndarray) -> None:
    """Beside the first, which is moved over to make room."""
    side = np.identity(2)[rng.choice([0, 0, 1])]
    first[:] = 0.5 + (first - 0.5) * rng.uniform(0.55, 1) - side * rng.uniform(0, 0.25)
    corners = 0.5 + (first - 0.5) * rng.uniform(0.6, 1) + rng.normal(0, 0.02, (4, 2))
    corners += side * ((first @ side).max() - (corners @ side).min() + rng.uniform(-0.02, 0.1))
    placed = laid(rng, corners, relief(rng, 0.7))
    cover = placed.cover()
    in_view = cover.mean() / cv2.contourArea(np.float32(corners))
    made.image = cast_shadow(rng, made.image, cover, 8)
    made.add_other_page(placed.showing(any_page(rng, stock, 0.7)), cover, in_view)


def _book(rng: Generator, stock: Stock) -> Scene:
    """The page's gutter is at its right. Training mirrors it."""
    is_scan = rng.random() < 0.4
    made = Scene(_lid(rng) if is_scan else desk(rng, stock))
    is_spread, tilt = rng.random() < 0.2, 0.003 if is_scan else rng.choice([0.01, 0.05])
    corners = corners_in_view(rng, None, rng.uniform(0.78, 1.08), tilt)
    if is_spread:
        corners[:, 0] *= rng.uniform(0.48, 0.56)
    elif rng.random() < 0.5:  # the fore edge is in view
        fore_edge, gutter = rng.uniform(0.04, 0.25), rng.uniform(0.88, 1.08)
        shares = (corners[:, 0] - corners[:, 0].min()) / np.ptp(corners[:, 0])
        corners[:, 0] = fore_edge + shares * (gutter - fore_edge)
    else:
        corners[:, 0] = corners[:, 0] * rng.uniform(0.72, 1.03) + rng.uniform(-0.05, 0.05)
    from_gutter = on_the_page(corners)[0] - 1
    rises = rng.uniform(0.03, 0.22, 2) * (rng.uniform(0, 0.3) if is_scan else 1)
    rise = np.where(from_gutter < 0, *rises).astype(np.float32)
    arch = 1 - np.exp(-abs(from_gutter) / log_uniform(rng, 0.06, 0.4))
    placed = laid(rng, corners, rise * (arch - rng.uniform(0, 0.8) * abs(from_gutter)), 0.35)
    for widths, depth in (((0.02, 0.2), 0.55), ((0.002, 0.012), 0.8)):  # the gutter's shadows
        nearness = np.exp(-abs(placed.x - 1) / log_uniform(rng, *widths))
        placed.shade[:] *= 1 - rng.uniform(0.08, depth) * nearness

    paper = stock.drawn(rng, "paper") * np.float32([1, 0.92, 0.75]) ** rng.choice([0, rng.random()])
    pile = log_uniform(rng, 0.015, 0.2) * (rng.random() < 0.85)
    end = 2 if is_spread or rng.random() < 0.8 else 1 + log_uniform(rng, 0.003, 0.1)
    if rng.random() < 0.6:
        rim = rng.uniform(0.008, 0.04)
        board = placed.cover(-pile - rim * rng.uniform(1, 2), end + pile + rim, rim)
        made.add(times(plain(any_colour(rng, 0.05, 0.6)), 1 + 0.1 * noise(rng, 90)), board)
    leaves = placed.cover(-pile, end + pile * (end == 2), rng.choice([0, rng.uniform(0, 0.02)]))
    made.image = cast_shadow(rng, made.image, leaves, 3 if is_scan else 20)
    made.add(_leaves(rng, placed, paper), leaves)
    _add_facing_page(rng, made, placed, any_page(rng, stock, 0.7, paper), end, is_scan or is_spread)
    deckle = rng.choice([0, 0.002]) * noise(rng, 1, 25)
    cover = placed._replace(x=placed.x + deckle).cover()
    made.add(placed.showing(any_page(rng, stock, 0.7, paper)), cover, SHEET)
    return made if is_scan else _lit(rng, stock, _held(rng, made, 0.4), 0.6)


def _add_facing_page(
    rng: Generator, made: Scene, placed: Placed, page: np.ndarray, end: float, lies_flat: bool
) -> None:
    """One that is held up is foreshortened, in its own shade, and out of focus."""
    stands = not lies_flat and rng.random() < 0.6
    squeeze = rng.uniform(1, 2.5) if stands else 1
    light = rng.uniform(0.35, 0.9) if stands else rng.uniform(0.75, 1.1)
    beyond = placed.x - 1
    flare = 1 - stands * rng.uniform(-0.1, 0.5) * beyond.clip(0, 1)
    facing = Placed(beyond * squeeze, 0.5 + (placed.y - 0.5) * flare, placed.shade * light)
    cover = facing.cover(0, end - 1)
    look = cv2.GaussianBlur(facing.showing(page), (0, 0), 0.1 + stands * rng.uniform(0, 1.5))
    shown = beyond[::4, ::4][cover[::4, ::4] > 0]
    made.add_other_page(look, cover, np.quantile(shown, 0.98) if len(shown) else 0)


def _leaves(rng: Generator, placed: Placed, paper: np.ndarray) -> np.ndarray:
    """The edges of the pages beneath. An old book's are brown, and lie in wavy bundles."""
    roughness = rng.choice([0.05, 0.12, 0.25])
    streaks = ((300, 3), (110, 5), (40, 3), (200, 30))
    lines = sum(rng.uniform(0.1, 1) * roughness * noise(rng, *bumps) for bumps in streaks)
    colour = paper.mean(axis=(0, 1)) * np.float32([1, 0.88, 0.7]) ** rng.uniform(0, 2)
    look = times(plain(colour * rng.uniform(0.4, 1)), np.exp(lines.clip(max=0.15)))
    slant = rng.normal(0, 0.02) * placed.y + roughness / 60 * noise(rng, 8, 8)
    return Placed(placed.x + slant, placed.y, placed.shade).showing(look)


def _on_a_scanner(rng: Generator, stock: Stock) -> Scene:
    made = Scene(_lid(rng))
    # On each side the sheet runs off the glass, or leaves a border, or leaves much of it bare.
    gaps = [
        rng.choice([-0.01, log_uniform(rng, 0.005, 0.08), rng.uniform(0, 0.35)]) for _ in "ltrb"
    ]
    if rng.random() < 0.2:  # a feeder runs on beyond the sheet's end
        gaps = [-0.01, -0.01, -0.01, rng.uniform(0.03, 0.35)]
    corners = np.array(gaps[:2]) + UNIT_SQUARE * (1 - np.add(gaps[:2], gaps[2:]))
    corners = turned(corners, rng.normal(0, rng.choice([0, 0.01, 0.08])))
    placed = laid(rng, corners, rng.choice([0, 0, 0.2]) * relief(rng, 0.7))
    cover, page = worn_cover(rng, placed, 0.7), any_page(rng, stock, 0.7, bleeds=0.1)
    made.image = cast_shadow(rng, made.image, cover, 0.5)
    lid = made.image
    made.add(placed.showing(page), cover, SHEET)
    if rng.random() < 0.1:  # the scanner has made the paper white, and perhaps the lid too
        gain = rng.uniform(1, 1.4)
        made.image, lid = made.image * gain, lid * gain
    if np.median(lid[::16, ::16]) > 0.97:
        made.truth[cover < 1] = np.nan
    return made


def _lid(rng: Generator) -> np.ndarray:
    level = rng.choice([rng.uniform(0, 0.15), rng.uniform(0.1, 0.75), rng.uniform(0.75, 0.95)])
    grain = rng.choice([0, 0.02]) * (noise(rng, 200, 1) + noise(rng, 3))
    return times(plain(level * rng.normal(1, 0.02, 3)), 1 + grain)


def _frameless(rng: Generator, stock: Stock) -> Scene:
    """All of it is to be kept: a scan, a close view, a slide, or no page at all."""
    kind = pick(rng, {"scan": 4, "close": 3, "designed": 3, "picture": 2.5})
    image = cv2.resize(any_page(rng, stock, 0.7, bleeds=0.6), SQUARE)
    if kind == "picture":
        image = photograph(rng, stock.debian, SQUARE) if rng.random() < 0.8 else desk(rng, stock)
    elif kind == "designed":
        image = with_a_design(rng, stock, image)
    elif kind == "close":
        corners = corners_in_view(rng, None, rng.uniform(1.2, 1.7), 0.04)
        image = laid(rng, corners, relief(rng, 0.7)).showing(image)
    made = Scene(image)
    made.truth[..., SHEET] = 1
    return _lit(rng, stock, made) if kind == "close" else made


def _hand_at(rng: Generator, cover: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    inside = cover[::4, ::4] > 0.5
    rim = np.argwhere(local_maximum(inside, 3) & ~inside)[:, ::-1] * 4.0
    place = rim[rng.integers(len(rim))] if len(rim) else np.array([0, rng.uniform(0, SIDE)])
    return hand(rng, place, place - SIDE / 2)


def _held(rng: Generator, made: Scene, chance: float) -> Scene:
    for _ in range(rng.choice([1, 1, 2]) * (rng.random() < chance)):
        look, cover = _hand_at(
            rng, np.nan_to_num(made.truth[..., SHEET] + made.truth[..., NEIGHBOUR])
        )
        made.image = cast_shadow(rng, made.image, cover, 8)
        made.add(look, cover, FINGER)
    made.truth = made.truth.clip(0, 1)
    return made


def _lit(rng: Generator, stock: Stock, made: Scene, harshest: float = 1.3) -> Scene:
    light = spread_out(rng, stock.drawn(rng, "light")) ** np.float32(rng.uniform(0, harshest))
    if rng.random() < 0.1 * harshest:  # a party's lamps, which clip one channel and starve another
        hue = rng.permutation([1, rng.uniform(0.3, 1), rng.uniform(0, 0.5)])
        light *= over(plain(hue), plain(np.sqrt(hue)), (0.5 + 0.4 * noise(rng, 1)).clip(0, 1))
        light *= 1.2
    light = times(light, np.exp(rng.uniform(0, 0.2) * noise(rng, 1)))
    seen = made.image * light
    exposure = rng.uniform(0.6, 1.1) / np.quantile(seen[::8, ::8].max(axis=2), 0.9).clip(0.1)
    made.image = seen * np.float32(exposure)
    return made


def _digitised(rng: Generator, seen: np.ndarray) -> np.ndarray:
    seen = cv2.GaussianBlur(seen.astype(np.float32), (0, 0), rng.uniform(0.3, 0.7))
    grain = rng.choice([0, log_uniform(rng, 0.3, 3)]) * rng.standard_normal(SQUARE, np.float32)
    samples = (255 * seen + cv2.merge([np.float32(grain)] * 3)).clip(0, 255).astype(np.uint8)
    return as_saved(rng, samples, jpeg_share=0.4)
