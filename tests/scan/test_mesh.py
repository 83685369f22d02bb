"""Flattening, against the camera's own record of which point of the page each pixel shows."""

from functools import cache

import cv2
import numpy as np
import pytest
from PIL import Image, ImageDraw, ImageOps

from bopkit.scan.geometry.mappings import Mesh
from bopkit.scan.geometry.warp import Warp
from flatness import flatness, laid_flat, shown_points
from scripts.synthetic.books import HEIGHT, INK, PAPER, WIDTH, book_page, fill, open_book, write
from scripts.synthetic.photographing import Curl, Pose, on_wood, photograph, wooden_desk
from support import photo, pixels, shared

Y, X = np.mgrid[:HEIGHT, :WIDTH].astype(np.float32) + 0.5


def curled(page, pose=Pose(pitch=8, roll=3), curl=Curl(35, 20)):  # noqa: B008
    return on_wood(page, (1600, 1200), pose, curl)


def redrawn(page, x, y):
    return cv2.remap(np.asarray(page), x - 0.5, y - 0.5, cv2.INTER_CUBIC, borderValue=PAPER)


def turned(page, degrees):
    return np.asarray(page.rotate(degrees, Image.Resampling.BICUBIC, fillcolor=PAPER))


def on_arcs(page, top, radius):
    below = top + radius - Y
    x = WIDTH / 2 + radius * np.arctan2(X - WIDTH / 2, below)
    return redrawn(page, x, top + radius - np.hypot(X - WIDTH / 2, below))


def drops_a_slice(layout):
    return "slice-dropped" in dict(layout.remarks)


def assert_flat_and_whole(layout, shot, page):
    tilt, lean, squeeze, lost = flatness(layout, shot.page_points, page)
    assert tilt < 0.4
    assert lean < 0.5
    assert squeeze < 0.04
    assert lost == 0


@cache
def left_page():
    page = book_page()
    shot = open_book(page, book_page(seed=1), pitch=6, roll=-4)
    return page, shot, laid_flat(shot.image)


@pytest.mark.parametrize(
    ("kind", "pose", "curl"),
    [
        ("prose", Pose(pitch=20, yaw=-10, roll=-28), Curl(50, 10)),
        ("ragged", Pose(pitch=-12, roll=12), Curl(-20, 45)),
        ("table", Pose(yaw=8), Curl(45, 20)),
        ("picture", Pose(pitch=5, roll=-6), Curl(50, 30)),
        pytest.param(
            *("picture", Pose(pitch=22, roll=-19, fill=1.05), Curl(9, 51)),
            marks=pytest.mark.xfail(reason="the bare foot beyond its picture is taken for a desk"),
        ),
        ("prose", Pose(pitch=15, yaw=15, fill=1.15), Curl()),
    ],
)
def test_a_curled_page_comes_out_level_upright_and_unsqueezed(kind, pose, curl):
    page = book_page(kind)
    shot = curled(page, pose, curl)
    assert_flat_and_whole(laid_flat(shot.image, shot.focal_length), shot, page)


def test_the_desk_and_the_facing_page_are_left_out():
    page, shot, layout = left_page()
    assert_flat_and_whole(layout, shot, page)
    assert drops_a_slice(layout)
    x, y = shown_points(layout, shot.page_points).reshape(-1, 2).T
    assert 0 < np.nanmin(x) < np.nanmax(x) < WIDTH
    assert 0 < np.nanmin(y) < np.nanmax(y) < HEIGHT


def test_a_right_page_with_less_text_than_the_slice_is_the_one_kept():
    page = book_page("table")
    image, _, points, _ = open_book(book_page(), page, middle=1.36)
    layout = laid_flat(cv2.cvtColor(image, cv2.COLOR_RGB2GRAY))
    assert drops_a_slice(layout)
    assert flatness(layout, points - np.float32([WIDTH, 0]), page).lost == 0


def test_the_result_has_the_source_s_resolution_and_never_folds():
    _, shot, layout = left_page()
    places = np.dstack(np.meshgrid(*map(np.arange, shot.image.shape[1::-1]))).astype(np.float32)
    down, across = np.gradient(shown_points(layout, places), 8, axis=(0, 1))
    areas = across[..., 0] * down[..., 1] - across[..., 1] * down[..., 0]
    assert np.nanmin(areas) > 0.3
    assert np.nanmedian(areas) == pytest.approx(1, abs=0.2)


def test_a_flattened_page_leaves_nothing_to_flatten():
    _, shot, layout = left_page()
    assert layout.is_flattened
    assert not laid_flat(Warp(layout.steps).samples(shot.image)).is_flattened


def test_a_mesh_s_inverse_undoes_it():
    mesh = Mesh.sampling(lambda at: 1.3 * at + 25 * np.sin(at[..., ::-1] / 90), (500, 400))
    points = np.random.default_rng(0).uniform(0, 400, (30, 20, 2))
    assert mesh.from_source(mesh.to_source(points)) == pytest.approx(points, abs=0.05)


@pytest.mark.parametrize("kind", ["prose", "table"])
@pytest.mark.parametrize("is_sideways", [False, True], ids=["down", "across"])
def test_a_letter_that_was_folded_in_three_comes_out_flat(kind, is_sideways):
    page, desk = book_page(kind), wooden_desk((1600, 1400), np.random.default_rng(0))
    quarters, pose = int(is_sideways), Pose(8, 6, 90 * is_sideways + 4, 0.72)
    shot = photograph(np.rot90(page, quarters).copy(), desk, pose, Curl(folds=(22, -18, 20)))
    points = shot.page_points
    if is_sideways:
        points = np.dstack([WIDTH - points[..., 1], points[..., 0]])
    layout = laid_flat(shot.image, shot.focal_length)
    shown = shown_points(layout, points, 24)
    grid = np.dstack([*np.indices(shown.shape[:2]), np.ones(shown.shape[:2])])
    seen = ~np.isnan(shown[..., 0])
    bend = grid[seen] @ np.linalg.lstsq(grid[seen], shown[seen])[0] - shown[seen]
    assert np.sqrt(np.mean(bend**2)) < 0.003 * HEIGHT
    assert flatness(layout, points, page).lost == 0


def test_a_flat_sheet_in_perspective_needs_no_mesh():
    layout = laid_flat(curled(book_page(), Pose(20, 8, 5, 0.7), Curl()).image)
    assert layout.corners
    assert not layout.is_flattened


def test_a_whole_spread_keeps_both_pages():
    left, right = book_page(), book_page("columns")
    shot = open_book(left, right, middle=1, view=2.2, size=(2000, 1500))
    layout = laid_flat(shot.image)
    assert not drops_a_slice(layout)
    assert_flat_and_whole(layout, shot, left)
    assert flatness(layout, shot.page_points - np.float32([WIDTH, 0]), right).lost == 0


def test_a_narrow_page_beyond_the_fold_stays_if_the_frame_does_not_cut_it():
    flap = Image.new("RGB", (WIDTH, HEIGHT), PAPER)
    fill(flap, (70, 140, 260, 1240), np.random.default_rng(0))
    image, _, points, _ = open_book(book_page(), flap, middle=0.68, view=1.45)
    assert flatness(laid_flat(image), points - np.float32([WIDTH, 0]), flap).lost == 0


@pytest.mark.parametrize("curl", [Curl(30, 30), Curl(40, -30)])
def test_a_column_that_the_frame_cuts_is_no_facing_page(curl):
    page = book_page("columns")
    ImageDraw.Draw(page).line((630, 0, 630, HEIGHT), INK, 5)
    shot = curled(page, Pose(fill=0.95, shift=(0.22, 0)), curl)
    layout = laid_flat(shot.image)
    assert not drops_a_slice(layout)
    assert np.nanmax(shown_points(layout, shot.page_points)[..., 0]) > 750


def pencil_beyond_a_rule(page):
    ImageDraw.Draw(page).line((150, 0, 150, HEIGHT), (220, 120, 120), 3)
    write(page, "nb", 50, 700, colour=(160, 160, 160))


def number_on_a_band(page):
    page.paste((30, 50, 120), (0, 1340, WIDTH, HEIGHT))
    write(page, "7", 930, 1355, colour=PAPER)


def picture_off_the_top(page):
    page.paste(Image.fromarray(255 - photo()).resize((WIDTH, 300)))


def picture_off_the_side(page):
    page.paste(Image.fromarray(photo()).resize((1750, HEIGHT)).crop((600, 0, 750, HEIGHT)))


def blue_picture_off_the_side(page):
    page.paste(Image.fromarray(255 - photo()).resize((1750, HEIGHT)).crop((600, 0, 750, HEIGHT)))


def frame_round_the_text(page):
    ImageDraw.Draw(page).rectangle((120, 110, 880, 1290), outline=INK, width=12)


@pytest.mark.parametrize(
    "decorate",
    [
        pencil_beyond_a_rule,
        number_on_a_band,
        picture_off_the_top,
        blue_picture_off_the_side,
        pytest.param(picture_off_the_side, marks=pytest.mark.xfail(reason="it is brown, on wood")),
        frame_round_the_text,
    ],
)
def test_a_long_edge_on_the_page_is_not_taken_for_its_side(decorate):
    page = Image.new("RGB", (WIDTH, HEIGHT), PAPER)
    fill(page, (200, 360, 820, 1200), np.random.default_rng(0))
    decorate(page)
    shot = curled(page)
    assert flatness(laid_flat(shot.image), shot.page_points, page).lost == 0


def test_a_bilevel_flatbed_scan_is_straightened_at_its_gutter():
    page = book_page()
    y = HEIGHT / 2 + (Y - HEIGHT / 2) * (1 + 0.08 * np.exp((X - WIDTH) / 90))
    scan = np.where(redrawn(page, X, y)[..., 0] > 140, 255, 0).astype(np.uint8)
    tilt, _, _, lost = flatness(laid_flat(scan), np.dstack([X, y]), page)
    assert tilt < 0.2
    assert lost == 0


def certificate():
    page, rng = Image.new("RGB", (WIDTH, HEIGHT), PAPER), np.random.default_rng(0)
    fill(page, (150, 150, 850, 240), rng)
    page = Image.fromarray(on_arcs(page, 200, 900))
    fill(page, (300, 760, 700, 900), rng)
    return np.asarray(page)


def wandering_lines():
    noise = np.random.default_rng(0).normal(0, 5, (HEIGHT // 40, WIDTH // 150)).astype(np.float32)
    return redrawn(
        book_page(), X, Y + cv2.resize(noise, (WIDTH, HEIGHT), None, 0, 0, cv2.INTER_CUBIC)
    )


def wave_under_flat_text():
    page = book_page()
    wave = [(x, 1290 + 30 * np.sin(x / 200)) for x in range(WIDTH)]
    ImageDraw.Draw(page).line(wave, INK, 8)
    return np.asarray(page)


FLAT = {
    "skewed": lambda: turned(book_page("columns"), 17),
    "sideways": lambda: np.rot90(left_page()[1].image),
    "flat spread": lambda: np.hstack([turned(book_page(), 2), turned(book_page(), -1)]),
    "cuttings": lambda: np.vstack([turned(book_page(), angle)[300:1000] for angle in (2, -1)]),
    "arcs": lambda: on_arcs(book_page(), 700, 2000),
    "certificate": certificate,
    "wandering lines": wandering_lines,
    "wave": wave_under_flat_text,
    "picture": lambda: cv2.resize(photo(), (1600, 1200)),
    "noise": lambda: np.random.default_rng(0).integers(0, 256, (900, 700), np.uint8),
}


@pytest.mark.parametrize("name", FLAT)
def test_what_no_bent_sheet_explains_is_not_touched(name):
    assert not laid_flat(FLAT[name]()).is_flattened


@pytest.mark.parametrize("shape", [(1, 1), (3, 40_000), (5000, 2, 3), (300, 300)])
@pytest.mark.parametrize("level", [0, 255])
def test_empty_pictures_of_any_shape(shape, level):
    assert laid_flat(np.full(shape, level, np.uint8)).steps == ()


@pytest.mark.parametrize("folder", ["pages", "book", "dibco"])
def test_no_public_scan_is_warped(folder):
    scans = [path for path in shared(folder).rglob("*.*") if path.suffix != ".txt"]
    assert scans
    assert [path.name for path in scans if laid_flat(pixels(path, "L")).is_flattened] == []


@pytest.mark.parametrize(
    ("name", "has_slice"), [("textbook_0341.jpg", True), ("linguistics_thesis_a.jpg", False)]
)
def test_photographed_books(name, has_slice):
    with Image.open(shared("phone", "books", name)) as file:
        image = np.asarray(ImageOps.exif_transpose(file).reduce(2))
    layout = laid_flat(image)
    assert layout.is_flattened
    assert drops_a_slice(layout) == has_slice
    kept = cv2.contourArea(np.float32(layout.outline))
    assert 0.6 < kept / np.prod(image.shape[:2]) < 0.95
    assert np.prod(layout.steps[-1].shape) == pytest.approx(kept, rel=0.25)
