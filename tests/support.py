"""Files, programs and mutations that tests share."""

import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest
from PIL import Image, ImageFont

from benchmarks.public_data import Missing, data_folder, locate

ROOT = Path(__file__).parents[1]
IMAGES, FROZEN = ROOT / "images", ROOT / "tests" / "frozen"
PUBLIC_FOLDER = data_folder()  # before any test changes directory
BOPKIT = [sys.executable, "-m", "bopkit"]
PASSWORD = "correct horse"
EIGHT = np.ones((3, 3), bool)


def program(name):
    return shutil.which(name) or pytest.skip(f"{name} is not installed")


def shared(*parts):
    """A public file or folder, from `make data` or under $BOPKIT_DATA."""
    try:
        return locate(PUBLIC_FOLDER, *parts)
    except Missing as reason:
        pytest.skip(str(reason))


def font_file(name):
    try:
        return ImageFont.truetype(name).path
    except OSError:
        pytest.skip(f"the font {name} is not installed")


def launch(*arguments, env=None, **options):
    """The real program, in a process of its own and with no terminal."""
    command = [*BOPKIT, *map(str, arguments)]
    if "input" not in options:
        options["stdin"] = subprocess.DEVNULL
    environment = os.environ | (env or {})
    return subprocess.run(
        command, env=environment, capture_output=True, start_new_session=True, **options
    )


def ink(source):
    """A file's black pixels, as Pillow sees them."""
    with Image.open(io.BytesIO(source) if isinstance(source, bytes) else source) as image:
        return np.asarray(image.convert("L")) < 128


def pixels(path, mode=None):
    with Image.open(path) as image:
        return np.array(image.convert(mode) if mode else image)


def save(page, path, **options):
    Image.fromarray(~page).save(path, **options)
    return path


def numbered_page(number):
    """A small page whose amount of ink tells its number."""
    page = np.zeros((40, 60), bool)
    page[10:20, 5 : 6 + number] = True
    return page


def number_of(page):
    return int(page.sum()) // 10 - 1


def photo(height=128, width=160):
    return pixels(IMAGES / "cat.png")[60 : 60 + height, 120 : 120 + width]


def mutations(data, count, seed=0):
    """Copies of `data` with bytes changed, cut, repeated or dropped, mostly near the start."""
    rng = np.random.default_rng(seed)
    for _ in range(count):
        changed = bytearray(data)
        for _ in range(rng.integers(1, 4)):
            at = int(len(changed) * rng.random() ** 3)
            replacements = [rng.bytes(1), b"\xff" * 2, b"\0", b"", b"9" * 9, changed[at : at + 7]]
            replacement = replacements[rng.integers(6)]
            changed[at : at + (len(replacement) if rng.random() < 0.8 else 1) or 1] = replacement
        yield bytes(changed[: rng.integers(len(changed) + 1)] if rng.random() < 0.15 else changed)
