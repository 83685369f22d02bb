"""Tesseract's character errors on damaged pages: uncleaned, after unpaper, and after bopkit."""

import os
import subprocess
import unicodedata
from functools import partial
from itertools import product
from pathlib import Path

import numpy as np

import bopkit
from bopkit._runtime.threads import thread_map

from .measuring import Bench, program, unpaper

_DRAWS = 3  # of each kind of damage
_PLAIN = str.maketrans("\u2018\u2019\u201c\u201d\u2013\u2014", "''\"\"--")


def run(bench: Bench) -> None:
    suite, dirty = bench.tool("pages"), bench.data("pages", "damaged", "binden_noisy2.pbm")
    transcripts = sorted(bench.data("pages", "text").glob("*.txt"))
    print(f"{sum(len(_letters(path.read_text())) for path in transcripts)} characters")
    print(f"{'':10}{'none':>9}{'unpaper':>9}{'bopkit':>9}")
    for kind, damage in {**suite.DAMAGE, "dirt": partial(suite.dirt, scan=dirty)}.items():
        errors = np.zeros(3, int)
        for transcript, seed in product(transcripts, range(_DRAWS)):
            page = damage(
                bopkit.read_page(transcript.with_suffix(".tif")), np.random.default_rng(seed)
            )
            noisy, theirs = bench.file("noisy.pbm", page), bench.scratch / "unpaper.pbm"
            subprocess.run(unpaper(noisy, theirs), capture_output=True, check=True)
            texts = thread_map(_read, [noisy, theirs, bench.file("ours.pbm", bopkit.denoise(page))])
            errors += [_edits(_letters(transcript.read_text()), _letters(text)) for text in texts]
        print(f"{kind:10}" + "".join(f"{count / _DRAWS:9.0f}" for count in errors), flush=True)


def _read(page: Path) -> str:
    command = [program("tesseract"), page, "-", "--dpi", "300"]
    env = os.environ | {"OMP_THREAD_LIMIT": "1"}
    return subprocess.run(command, env=env, capture_output=True, text=True).stdout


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
