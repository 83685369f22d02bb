"""Find a Tesseract that has the languages, and have it read a page."""

import io
import os
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path
from typing import ClassVar

import numpy as np
from PIL import Image

from bopkit._runtime.unfinished import under_way
from bopkit.errors import BopkitError
from bopkit.scan.enlarging import times_to_enlarge
from bopkit.scan.ocr import embedded
from bopkit.scan.ocr.hocr import read_hocr
from bopkit.scan.ocr.languages import debian_package, meant_by
from bopkit.scan.ocr.models import find_models, folder_with
from bopkit.scan.ocr.printed import PrintedPage, as_grey
from bopkit.scan.ocr.words import Word
from bopkit.scan.rasters import Area

# Both come down one pipe, so that Ctrl-C leaves no file. The page's `div` is the least indented.
_PAGE_AND_TEXT = re.compile(rb"(<div class='ocr_page'.*?\n  </div>)(.*)", re.DOTALL)
_MOST_LISTED = 12  # of the languages that are there, in a message
_LONGEST_SIDE = 32_000  # pixels; Tesseract's coordinates have 16 bits
_SCANNER_DPI = (100, 2400)  # any other tag is likely a camera's, so Tesseract estimates its own
_COLUMNS, _ONE_BLOCK, _SPARSE = 3, 6, 11  # Tesseract's modes of page segmentation
_SAUVOLA = 2  # its threshold that follows the light, but passes over white print on a panel
_EVEN_PAPER = 12  # levels between the median and the bright tenth of a page that needs no such
_GLANCE = 8  # pixels between those that are looked at for that
_BEST_X_HEIGHT = 26  # pixels, at which it reads the amounts on invoices best
_MOST_PIXELS = 40e6  # of a page that is enlarged to that
_MARGIN = 12  # pixels of paper round a line that is cut out


@dataclass(frozen=True)
class Tesseract:
    """Each reading is a process of one thread, so any thread may ask for one."""

    languages: tuple[str, ...]
    name: ClassVar[str] = "tesseract"
    worth_a_try: ClassVar[float] = 0.02

    def lack(self) -> str | None:
        if not (shutil.which("tesseract") or find_spec("tesserocr")):
            return "Tesseract is not installed; pip install 'bopkit[ocr]' brings it"
        models = find_models()
        for name in self.languages:
            if name not in models:
                listed, advice = _listed(sorted(models)), _how_to_install(name)
                return f"Tesseract lacks the language {name} (it has {listed}); {advice}"
        return None

    def readings(self, page: PrintedPage) -> Iterator[list[Word]]:
        """The search for columns passes over lone numbers, and takes some tables for pictures."""
        best, *others = page.versions
        yield self._read(best, page.dpi, _COLUMNS, times_to_enlarge(page.x_height, best.shape))
        times = min(_BEST_X_HEIGHT / page.x_height, (_MOST_PIXELS / best.size) ** 0.5)
        yield self._read(best, page.dpi, _ONE_BLOCK, times)
        yield self._read(best, page.dpi, _SPARSE, times)
        for image in others:
            yield self._read(image, page.dpi, _COLUMNS)

    def sideways_readings(self, page: PrintedPage, lines: list[Area]) -> Iterator[list[Word]]:
        """Tesseract reads such a line in one direction at most. So the page is turned both ways."""
        grey = as_grey(page.versions[0])
        alone = np.full_like(grey, np.median(grey[::_GLANCE, ::_GLANCE]))
        for line in lines:
            area = tuple(slice(max(side.start - _MARGIN, 0), side.stop + _MARGIN) for side in line)
            alone[area] = grey[area]
        for angle in (90, 270):
            words = self._read(
                np.rot90(alone, angle // 90), page.dpi and page.dpi[::-1], _ONE_BLOCK
            )
            yield [_turned_back(word, angle, grey.shape) for word in words]

    def _read(
        self, image: np.ndarray, dpi: tuple[float, float] | None, mode: int, times: float = 1
    ) -> list[Word]:
        page = _with_square_pixels(image, dpi, times)
        scale = image.shape[1] / page.width, image.shape[0] / page.height
        settings = {"preserve_interword_spaces": 1}
        if image.dtype != np.bool_ and _is_unevenly_lit(image):
            settings["thresholding_method"] = _SAUVOLA
        if dpi and _SCANNER_DPI[0] <= dpi[0] / scale[0] <= _SCANNER_DPI[1]:
            settings["user_defined_dpi"] = round(dpi[0] / scale[0])
        return read_hocr(*_run(page, "+".join(self.languages), mode, settings), scale)


def _turned_back(word: Word, angle: int, shape: tuple[int, ...]) -> Word:
    """From a page that was turned anticlockwise by `angle`, and had `shape` before."""
    left, top = word.top, shape[0] - word.left - word.width
    if angle == 90:
        left, top = shape[1] - word.top - word.height, word.left
    return replace(
        word, left=left, top=top, width=word.height, height=word.width, angle=word.angle + angle
    )


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_LISTED:
        return f"{', '.join(names[:_MOST_LISTED])} and {len(names) - _MOST_LISTED} more"
    return ", ".join(names) or "none"


def _how_to_install(language: str) -> str:
    if language == "eng":
        return "pip install 'bopkit[ocr]' brings it"
    own_folder = "set TESSDATA_PREFIX to a folder that has it"
    if package := debian_package(language):
        return f"install a package such as {package}, or {own_folder}"
    if meant := meant_by(language):
        return f"its name is {meant}"
    return f"give a name such as deu or script/Latin, or {own_folder}"


def _is_unevenly_lit(image: np.ndarray) -> bool:
    usual, bright = np.percentile(image[::_GLANCE, ::_GLANCE], [50, 90])
    return bool(bright - usual > _EVEN_PAPER)


def _with_square_pixels(
    image: np.ndarray, dpi: tuple[float, float] | None, times: float
) -> Image.Image:
    """A fax is stretched, and a page that is too long for Tesseract is reduced."""
    page = Image.fromarray(~image if image.dtype == np.bool_ else image)
    across, down = dpi or (1, 1)
    width, height = page.width * max(down / across, 1), page.height * max(across / down, 1)
    reduction = max(width / _LONGEST_SIDE, height / _LONGEST_SIDE, 1 / times)
    size = max(round(width / reduction), 1), max(round(height / reduction), 1)
    return page if size == page.size else page.convert("L").resize(size, Image.Resampling.BICUBIC)


def _run(
    page: Image.Image, languages: str, segmentation: int, settings: dict[str, int]
) -> tuple[bytes, str]:
    """The reading as hOCR, and as plain text."""
    page.save(file := io.BytesIO(), "PPM")
    names, variables = languages.split("+"), [f"{key}={value}" for key, value in settings.items()]
    try:
        with folder_with(names) as folder:
            command = _command(folder, languages, str(segmentation), variables)
            done = _run_process(command, file.getvalue())
    except OSError as error:
        raise BopkitError(f"Tesseract failed: {error.strerror}") from error
    _check_run(done, names)
    found = _PAGE_AND_TEXT.search(done.stdout)
    if found is None:
        raise BopkitError("Tesseract wrote no hOCR")
    return found[1], found[2].decode(errors="replace")


def _run_process(command: list[str | Path], image: bytes) -> subprocess.CompletedProcess[bytes]:
    pipe, alone = subprocess.PIPE, os.environ | {"OMP_THREAD_LIMIT": "1"}

    def start() -> subprocess.Popen[bytes]:
        return subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=pipe, env=alone)

    with under_way(start, subprocess.Popen.kill) as process, process:
        try:
            printed = process.communicate(image)
        finally:
            process.kill()  # if this thread was interrupted
    return subprocess.CompletedProcess(command, process.returncode, *printed)


def _command(folder: Path, languages: str, mode: str, variables: list[str]) -> list[str | Path]:
    program = shutil.which("tesseract")
    if program is None:
        return [sys.executable, "-P", embedded.__file__, folder, languages, mode, *variables]
    options: list[str | Path] = ["--tessdata-dir", folder, "-l", languages, "--psm", mode]
    for variable in (*variables, "tessedit_create_hocr=1", "tessedit_create_txt=1"):
        options += ["-c", variable]
    return [program, "stdin", "stdout", *options]


def _check_run(done: subprocess.CompletedProcess[bytes], languages: list[str]) -> None:
    complaints = done.stderr.decode(errors="replace").strip()
    for name in languages:  # if one of several loads, Tesseract goes on and reads nonsense
        if f"Failed loading language '{name}'" in complaints:
            raise BopkitError(f"Tesseract cannot load {find_models()[name]}")
    if done.returncode:
        reason = complaints.splitlines()[-1] if complaints else f"exit status {done.returncode}"
        raise BopkitError(f"Tesseract failed: {reason}")
