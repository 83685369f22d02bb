"""Running programs, timing, peak memory, and the inputs that several benchmarks use."""

import os
import shutil
import subprocess
import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, ImageFont

import bopkit
from scripts.synthetic import damage, scanning

from .public_data import Missing, listed, locate

BOPKIT = Path(sys.executable).with_name("bopkit")
_PASSWORD = {"BOPKIT_PASSWORD": "benchmark"}
_OTHER_FILTERS = "blackfilter blurfilter grayfilter mask-scan mask-center deskew wipe border"
_NOISE_FILTER_ALONE = [
    f"--no-{name}" for name in f"{_OTHER_FILTERS} border-scan border-align".split()
]


class Cost(NamedTuple):
    seconds: float
    megabytes: float | None = None

    def __str__(self) -> str:
        return f"{self.seconds:.3g} s" + (f", {self.megabytes:.0f} MB" if self.megabytes else "")


@dataclass(frozen=True)
class Bench:
    public_folder: Path
    scratch: Path

    def data(self, *parts: str) -> Path:
        return locate(self.public_folder, *parts)

    def files(self, *parts: str) -> list[Path]:
        """What the manifest lists in a folder, so that other files there change no figure."""
        self.data(*parts)
        return [self.public_folder / row.file for row in listed(*parts)]

    def pages(self, kind: str) -> list[Path]:
        """The bi-level pages of one kind, without their transcripts."""
        return [path for path in self.files("pages", kind) if path.suffix != ".txt"]

    def a4_page(self, flips: float = 0.0, seed: int = 0) -> np.ndarray:
        page = bopkit.read_page(self.data("pages", "text", "lept_feyn.tif"))
        return damage.flips(page, flips, seed, np.float32)

    def grey_scan(self) -> Path:
        """The A4 page as a scanner's lens and sensor would give it."""
        seen = scanning.grey_scan(self.a4_page(), paper=235, black=40, blur=0.8, noise=3)
        Image.fromarray(seen).save(path := self.scratch / "scan.pgm")
        return path

    def photograph(self, height: int, width: int) -> Path:
        tile = np.asarray(Image.open(self.data("photos", "kodak_05.png")))
        padding = ((0, height - len(tile)), (0, width - tile.shape[1]), (0, 0))
        path = self.scratch / f"photo-{width}.bmp"
        Image.fromarray(np.pad(tile, padding, "symmetric")).save(path)
        return path

    def file(self, name: str, content: np.ndarray | bytes) -> Path:
        path = self.scratch / name
        path.parent.mkdir(exist_ok=True)
        if isinstance(content, bytes):
            path.write_bytes(content)
        else:
            bopkit.write_page(content, path, force=True)
        return path


def program(name: str) -> str:
    if not (path := shutil.which(name)):
        raise Missing(f"{name} is not installed")
    return path


def run_bopkit(*arguments: object) -> str:
    """Run a command as a user would, over any earlier output, and return what it prints."""
    command = [BOPKIT, *map(str, arguments), "--force"]
    done = subprocess.run(command, env=os.environ | _PASSWORD, capture_output=True, text=True)
    if done.returncode:
        raise RuntimeError(done.stderr)
    return done.stdout


def tesseract(page: Path, *options: str) -> str:
    """What Tesseract prints, which is nothing if it gives up. Its threads only slow it down."""
    command = [program("tesseract"), page, "-", *options]
    env = os.environ | {"OMP_THREAD_LIMIT": "1"}
    return subprocess.run(command, env=env, capture_output=True, text=True).stdout


def font_file(name: str) -> str:
    try:
        return ImageFont.truetype(name).path
    except OSError as error:
        raise Missing(f"the font {name} is not installed") from error


def unpaper(source: Path, target: Path) -> list[object]:
    return [program("unpaper"), "--overwrite", *_NOISE_FILTER_ALONE, source, target]


def call_cost(work: Callable[[], object], repeats: int = 5) -> Cost:
    """The best of several calls, after one to warm up."""
    times = []
    for _ in range(repeats + 1):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return Cost(min(times[1:]))


def process_cost(*command: object, repeats: int = 3, **env: str) -> Cost:
    """The best of several runs. GNU time reports the peak, which a fork here would inflate."""
    costs, environment = [], os.environ | _PASSWORD | env
    for _ in range(repeats):
        start = time.perf_counter()
        timed = [program("time"), "--format=%M", *map(str, command)]
        done = subprocess.run(timed, env=environment, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(done.stderr)
        costs.append(Cost(time.perf_counter() - start, int(done.stderr.split()[-1]) / 1024))
    return min(costs)


def report(task: str, ours: Cost, peer_name: str, peer: Cost) -> None:
    print(
        f"{task}: {ours}; {peer_name}: {peer}; ratio {ours.seconds / peer.seconds:.2f}", flush=True
    )
