"""What `analyze` finds in images with hidden data, and how often it accuses a clean one.

CLEAN_IMAGES may name further folders of clean images, separated as in PATH.
"""

import base64
import io
import os
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np
import skimage
from PIL import Image

import bopkit
from bopkit.io.folders import images_in
from scripts.hiders import archive, encoded, jsteg, overwrite

from .measuring import BOPKIT, Bench, process_cost

ROOT = Path(__file__).parents[1]
QUALITIES = (20, 50, 75, 90, 95, 100)
TWICE = ((50, 90), (90, 50), (70, 75), (75, 95), (30, 100), (85, 80))
CHANNELS = ("rgb", "bgr", "rgba", "abgr", "r", "g", "b", "a")
ORDERS = ("xy", "xY", "yx", "YX")
LAYOUTS_FOR_EACH = 10


def run(bench: Bench) -> None:
    photos = [np.asarray(Image.open(path)) for path in images_in(bench.data("photos"))]
    _speed(bench)
    _contents(bench, photos)
    _tally("overwriting", _overwritten(photos))
    _tally("JSteg", _jstegs(photos))
    _tally("clean JPEGs", _clean_jpegs(photos, images_in(bench.data("palette"))))
    public = set(bench.files())
    _false_alarms("the public files", public.intersection(images_in(bench.data())))
    folders = [ROOT / "images", Path(skimage.__file__).with_name("data")]
    folders += map(Path, filter(None, os.environ.get("CLEAN_IMAGES", "").split(os.pathsep)))
    for folder in folders:
        _false_alarms(str(folder), images_in(folder))


def _false_alarms(title: str, images: Iterable[Path]) -> None:
    distinct = {hash(path.read_bytes()): path for path in sorted(images)}
    results = bopkit.analyze_files(distinct.values())
    read = {name: each for name, each in results.items() if isinstance(each, bopkit.Analysis)}
    accused = {name: each.findings[0].kind for name, each in read.items() if each.suspicious}
    print(f"{title}: {len(accused)} of {len(read)} called suspicious", flush=True)
    for name, kind in accused.items():
        print(f"  {kind}: {name}")


def _speed(bench: Bench) -> None:
    with Image.open(bench.photograph(3000, 4000)) as large:
        for suffix in ("png", "jpg"):
            large.save(path := bench.scratch / f"large.{suffix}", quality=90)
            print(f"12 megapixels as {suffix}: {process_cost(BOPKIT, 'analyze', path)}")


def _contents(bench: Bench, photos: list[np.ndarray]) -> None:
    rng, licence = np.random.default_rng(0), (ROOT / "LICENSE").read_bytes()
    payloads = {
        "12 characters": b"meet at noon",
        "a sentence": b"The password for the vault is swordfish, tell no one.",
        "1 kB of prose": licence,
        "Russian": "Встреча в полдень возле старого моста".encode(),
        "Base64": base64.b64encode(rng.bytes(60)),
        "a ZIP": archive(licence),
        "a PNG": encoded(photos[0][:20, :20]),
    }
    covers = [np.asarray(Image.fromarray(photo[:256, :256]).convert("RGBA")) for photo in photos]
    for name, payload in payloads.items():
        outcomes: Counter[str] = Counter()
        for cover in covers * LAYOUTS_FOR_EACH:
            length = len(payload).to_bytes(4) * rng.integers(2)
            channels, order, bitorder = map(rng.choice, (CHANNELS, ORDERS, ("big", "little")))
            image = overwrite(
                cover, length + payload, channels, rng.integers(1, 5), order, bitorder
            )
            outcomes[_outcome(encoded(image), payload, bench.scratch / "found")] += 1
        print(f"{name}: {dict(outcomes.most_common())}", flush=True)


def _outcome(image: bytes, payload: bytes, folder: Path) -> str:
    shutil.rmtree(folder, ignore_errors=True)
    bopkit.analyze(io.BytesIO(image), extract=folder)
    saved = [path.read_bytes() for path in folder.glob("*")]
    if payload in saved:
        return "exact"
    if any(payload in each for each in saved):
        return "with stray bytes"
    return "only flagged" if saved else "missed"


def _overwritten(photos: list[np.ndarray]) -> Iterator[tuple[str, bytes]]:
    rng = np.random.default_rng(0)
    for photo in photos:
        cover = np.dstack([photo, np.full(photo.shape[:2], 255, np.uint8)])
        regions = {f"the first {rows} row(s)": np.s_[:rows, :, :-1] for rows in (1, 3, 25)}
        cases = [(name, region, 1.0) for name, region in regions.items()]
        cases.append(("every colour", np.s_[..., :-1], 0.1))
        for rate in (0.2, 1.0):
            cases += [("one colour", np.s_[..., -2], rate), ("alpha", np.s_[..., -1], rate)]
        for name, region, rate in cases:
            image = cover.copy()
            image[region] ^= rng.random(image[region].shape) < rate / 2
            yield f"{name} at {rate}", encoded(image, compress_level=1)


def _jstegs(photos: list[np.ndarray]) -> Iterator[tuple[str, bytes]]:
    for cover in (encoded(each, "JPEG", quality=q) for each in photos for q in (50, 75, 90)):
        for share in (0.05, 0.1, 0.25, 1.0):
            yield f"scattered over {share}", jsteg(cover, share, scattered=True)
        for share in (0.02, 0.05, 0.25):
            yield f"the first {share}", jsteg(cover, share)
        for share in (0.25, 1.0):
            yield f"the first {share}, on magnitudes", jsteg(cover, share, on_magnitudes=True)


def _clean_jpegs(photos: list[np.ndarray], drawings: list[Path]) -> Iterator[tuple[str, bytes]]:
    for pixels in (
        *photos,
        *(np.asarray(Image.open(path).convert("RGBA"))[..., :3] for path in drawings),
    ):
        for quality in QUALITIES:
            yield "compressed once", encoded(pixels, "JPEG", quality=quality)
        for first, second in TWICE:
            once = np.asarray(Image.open(io.BytesIO(encoded(pixels, "JPEG", quality=first))))
            yield "compressed twice", encoded(once, "JPEG", quality=second)


def _tally(title: str, images: Iterable[tuple[str, bytes]]) -> None:
    verdicts = defaultdict(list)
    for name, image in images:
        verdicts[name].append(bopkit.analyze(io.BytesIO(image)).suspicious)
    for name, called in verdicts.items():
        print(f"{title}, {name}: {sum(called)} of {len(called)} called suspicious", flush=True)
