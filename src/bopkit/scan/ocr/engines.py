"""Find a Tesseract that has the languages, and have it read a page."""

import io
import os
import re
import shutil
import subprocess
import sys
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from PIL import Image

from bopkit.errors import BopkitError, UsageError
from bopkit.scan.ocr import embedded
from bopkit.scan.ocr.hocr import read_hocr
from bopkit.scan.ocr.models import find_models, folder_with
from bopkit.scan.ocr.words import Word

_LANGUAGE = re.compile(r"(script/)?\w[\w-]*", re.ASCII)
# Both come down one pipe, so that Ctrl-C leaves no file. The page's `div` is the least indented.
_PAGE_AND_TEXT = re.compile(rb"(<div class='ocr_page'.*?\n  </div>)(.*)", re.DOTALL)
_MOST_LISTED = 12  # of the languages that are there, in a message
_LONGEST_SIDE = 32_000  # pixels; Tesseract's coordinates have 16 bits
_SHORTEST_SIDE = 8  # no letter fits in less
_SCANNER_DPI = (100, 2400)  # any other tag is likely a camera's, so Tesseract estimates its own
_COLUMNS, _ONE_BLOCK = 3, 6  # Tesseract's modes of page segmentation
_SAUVOLA = 2  # its threshold that follows the light, but passes over white print on a panel
_EVEN_PAPER = 12  # levels between the median and the bright tenth of a page that needs no such
_GLANCE = 8  # pixels between those that are looked at for that
_SURE = 0.7  # the confidence from which a word on a nearly empty page is no speck


def check_engine(languages: str) -> None:
    """Raises `UsageError` unless `recognize` can read `languages`, such as "eng+deu"."""
    names = languages.split("+") if isinstance(languages, str) else [""]
    if not all(map(_LANGUAGE.fullmatch, names)):
        raise UsageError(f"{languages!r} is no language for OCR; give one as eng, or as eng+deu")
    if not (shutil.which("tesseract") or find_spec("tesserocr")):
        raise UsageError(
            "OCR needs Tesseract, which is not installed; pip install 'bopkit[ocr]' brings it"
        )
    models = find_models()
    if missing := [name for name in names if name not in models]:
        raise UsageError(
            f"OCR lacks the language {missing[0]} (it has {_listed(sorted(models))}); "
            + _how_to_install(missing[0])
        )


def recognize(image: np.ndarray, languages: str, dpi: tuple[float, float] | None) -> list[Word]:
    """The words on bool ink, or on 8-bit grey or RGB, in reading order.

    Each call starts a process of one thread, so any thread may make one.
    """
    check_engine(languages)
    if min(image.shape[:2]) < _SHORTEST_SIDE or image.min() == image.max():
        return []
    page = _with_square_pixels(image, dpi)
    scale = image.shape[1] / page.width, image.shape[0] / page.height
    settings = {"preserve_interword_spaces": 1}
    if image.dtype != np.bool_ and _is_unevenly_lit(image):
        settings["thresholding_method"] = _SAUVOLA
    if dpi and _SCANNER_DPI[0] <= dpi[0] / scale[0] <= _SCANNER_DPI[1]:
        settings["user_defined_dpi"] = round(dpi[0] / scale[0])

    def read(segmentation: int) -> list[Word]:
        return read_hocr(*_run(page, languages, segmentation, settings), scale)

    # The search for columns passes over a page that has only a word or a number.
    return read(_COLUMNS) or [word for word in read(_ONE_BLOCK) if word.confidence >= _SURE]


def _listed(names: list[str]) -> str:
    if len(names) > _MOST_LISTED:
        return f"{', '.join(names[:_MOST_LISTED])} and {len(names) - _MOST_LISTED} more"
    return ", ".join(names) or "none"


def _how_to_install(language: str) -> str:
    if language == "eng":
        return "pip install 'bopkit[ocr]' brings it"
    package = "tesseract-ocr-" + re.sub("[_/]", "-", language.lower())
    return f"install a package such as {package}, or set TESSDATA_PREFIX to a folder that has it"


def _is_unevenly_lit(image: np.ndarray) -> bool:
    usual, bright = np.percentile(image[::_GLANCE, ::_GLANCE], [50, 90])
    return bool(bright - usual > _EVEN_PAPER)


def _with_square_pixels(image: np.ndarray, dpi: tuple[float, float] | None) -> Image.Image:
    """A fax is stretched, and a page that is too long for Tesseract is reduced."""
    page = Image.fromarray(~image if image.dtype == np.bool_ else image)
    across, down = dpi or (1, 1)
    width, height = page.width * max(down / across, 1), page.height * max(across / down, 1)
    reduction = max(width / _LONGEST_SIDE, height / _LONGEST_SIDE, 1)
    size = max(round(width / reduction), 1), max(round(height / reduction), 1)
    return page if size == page.size else page.convert("L").resize(size, Image.Resampling.BICUBIC)


def _run(
    page: Image.Image, languages: str, segmentation: int, settings: dict[str, int]
) -> tuple[bytes, str]:
    """The reading as hOCR, and as plain text."""
    page.save(file := io.BytesIO(), "PPM")
    names, variables = languages.split("+"), [f"{key}={value}" for key, value in settings.items()]
    alone = os.environ | {"OMP_THREAD_LIMIT": "1"}
    try:
        with folder_with(names) as folder:
            command = _command(folder, languages, str(segmentation), variables)
            done = subprocess.run(command, input=file.getvalue(), capture_output=True, env=alone)
    except OSError as error:
        raise BopkitError(f"Tesseract failed: {error.strerror}") from error
    _check_run(done, names)
    found = _PAGE_AND_TEXT.search(done.stdout)
    if found is None:
        raise BopkitError("Tesseract wrote no hOCR")
    return found[1], found[2].decode(errors="replace")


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
