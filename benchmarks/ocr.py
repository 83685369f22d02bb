"""Tesseract's character errors on damaged pages: uncleaned, after unpaper, and after bopkit."""

import subprocess
import unicodedata
from itertools import product
from pathlib import Path

import numpy as np

import bopkit
from bopkit._runtime.threads import thread_map

from .damage import with_real_dirt
from .measuring import Bench, tesseract, unpaper

_DRAWS = 3  # of each kind of damage
_PLAIN = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--")


def run(bench: Bench) -> None:
    transcripts = sorted(bench.data("pages", "text").glob("*.txt"))
    print(f"{sum(len(_letters(path.read_text())) for path in transcripts)} characters")
    print(f"{'':16}{'none':>9}{'unpaper':>9}{'bopkit':>9}")
    for kind, damage in with_real_dirt(bench).items():
        errors = np.zeros(3, int)
        for transcript, seed in product(transcripts, range(_DRAWS)):
            page = damage(
                bopkit.read_page(transcript.with_suffix(".tif")), np.random.default_rng(seed)
            )
            noisy, theirs = bench.file("noisy.pbm", page), bench.scratch / "unpaper.pbm"
            subprocess.run(unpaper(noisy, theirs), capture_output=True, check=True)
            texts = thread_map(_read, [noisy, theirs, bench.file("ours.pbm", bopkit.denoise(page))])
            errors += [_edits(_letters(transcript.read_text()), _letters(text)) for text in texts]
        print(f"{kind:16}" + "".join(f"{count / _DRAWS:9.0f}" for count in errors), flush=True)


def _read(page: Path) -> str:
    return tesseract(page, "--dpi", "300")


def _letters(text: str) -> str:
    """Without spaces, hyphens at line ends, ligatures and the styles of quotes."""
    return "".join(unicodedata.normalize("NFKC", text).replace("-\n", "").translate(_PLAIN).split())


def _edits(truth: str, found: str) -> int:
    """Levenshtein's distance, a row at a time."""
    letters, steps = np.array([*map(ord, found)], int), np.arange(len(found) + 1)
    row = steps
    for letter in truth:
        row = np.r_[row[0] + 1, np.minimum(row[1:] + 1, row[:-1] + (letters != ord(letter)))]
        row = np.minimum.accumulate(row - steps) + steps
    return int(row[-1])
