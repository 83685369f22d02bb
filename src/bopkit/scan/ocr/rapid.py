"""Read a page with RapidOCR: one network finds the lines, and another spells each of them.

The models are named by their files in RapidOCR's own wheel, so it never downloads one.
"""

import math
import os
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from importlib.util import find_spec
from itertools import pairwise
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

import cv2
import numpy as np

from bopkit._runtime.threads import thread_map
from bopkit.errors import BopkitError
from bopkit.scan.components import Components
from bopkit.scan.geometry.resampling import warped
from bopkit.scan.ocr.languages import in_rows
from bopkit.scan.ocr.order import in_reading_order
from bopkit.scan.ocr.printed import PrintedPage, as_grey
from bopkit.scan.ocr.words import Word
from bopkit.scan.rasters import Area, Samples

_MODELS = {"Det": "PP-OCRv6_det_small.onnx", "Rec": "PP-OCRv6_rec_small.onnx"}
# Those that its makers list for these models.
_LANGUAGES = """
    afr aze bos cat ces chi_sim chi_tra cym dan deu eng est eus fil fin fra gle glg hrv hun ind isl
    ita jpn kmr lat lav lit ltz mlt mri msa nld nor oci pol por que ron slk slv spa sqi srp_latn swa
    swe tur uzb script/Latin script/HanS script/HanT script/Japanese
""".split()  # noqa: SIM905
# It often drops the accents of ď, ť, ő, ű and İ, which Tesseract keeps. These languages have them.
_READ_WORSE = ("aze", "ces", "hun", "slk", "tur", "script/Latin")
_FINDING_X_HEIGHT = 12  # pixels; lines are found as well as at twice that, in a quarter of the time
_FINDING_PIXELS = (1.5e6, 12e6)  # so that small print beside large is found, and memory is bounded
_FINDING_SIDES = (32, 16_000)
_LINE_HEIGHT = 48  # pixels, as the second network takes a line
_TALL, _TOO_TALL = 1.5, 3  # a box that may be a line on its side, and one that must be
_LEAST_CONFIDENCE = 0.5  # of a line, as RapidOCR has it
_RULE = 10  # a mark that is so much wider than high, and longer than any dash
_BODY = (0.15, 0.85)  # of a line's height: a mark with its middle outside is of another line


class _Spelt(NamedTuple):
    """A word along its line."""

    text: str
    first: float
    """The middle of its first letter, as `last` is of its last, in pixels of the strip."""
    last: float
    confidence: float


class _Line(NamedTuple):
    strip: Samples
    to_page: np.ndarray
    words: list[_Spelt]

    @property
    def letters(self) -> int:
        return sum(len(word.text) for word in self.words)

    @property
    def evidence(self) -> float:
        return sum(len(word.text) * (word.confidence - _LEAST_CONFIDENCE) for word in self.words)


@dataclass(frozen=True)
class RapidOcr:
    """One model reads all its languages, so they only say whether it can."""

    languages: tuple[str, ...]
    name: ClassVar[str] = "rapidocr"
    worth_a_try: ClassVar[float] = 0.25

    @property
    def unknown_language(self) -> str | None:
        return next((name for name in self.languages if in_rows(name) not in _LANGUAGES), None)

    @property
    def is_the_better(self) -> bool:
        return not any(name in _READ_WORSE for name in self.languages)

    def lack(self) -> str | None:
        if self.unknown_language:
            return f"RapidOCR does not read the language {self.unknown_language}; Tesseract may"
        if not (find_spec("onnxruntime") and all(map(Path.is_file, _model_files().values()))):
            return "RapidOCR is not installed; pip install 'bopkit[rapidocr]' brings it"
        return None

    def readings(self, page: PrintedPage) -> Iterator[list[Word]]:
        for image in map(as_grey, page.versions):
            lines = thread_map(partial(_read_line, image), _find_lines(image, page))
            words = (word for number, line in enumerate(lines) for word in _placed(line, number))
            yield in_reading_order([_within(word, image.shape) for word in words])

    def sideways_readings(self, page: PrintedPage, lines: list[Area]) -> Iterator[list[Word]]:
        """None are needed, as lines are found in any direction."""
        return iter(())


def _model_files() -> dict[str, Path]:
    package = find_spec("rapidocr")
    folder = Path(package.origin).parent if package and package.origin else Path("/nowhere")
    return {task: folder / "models" / name for task, name in _MODELS.items()}


@cache
def _network(task: str) -> Any:
    """RapidOCR with only one of its steps. Threads may share it, as no call changes a setting."""
    # onnxruntime would report on its use to its makers. It reads this as it is imported.
    os.environ.setdefault("ORT_DISABLE_TELEMETRY", "1")
    import onnxruntime
    from rapidocr import RapidOCR

    onnxruntime.disable_telemetry_events()  # for Windows
    settings = {
        "Global.use_det": task == "Det",
        "Global.use_rec": task == "Rec",
        "Global.use_cls": False,
        "Global.use_preprocess_img": False,
        "Global.use_vertical_padding": False,
        "Global.return_word_box": True,
        "Global.log_level": "critical",
        "Det.limit_side_len": _FINDING_SIDES[0],
        "EngineConfig.onnxruntime.intra_op_num_threads": 1,
        f"{task}.model_path": str(_model_files()[task]),
    }
    return RapidOCR(params=settings)


def _run(task: str, image: Samples) -> Any:
    try:
        return _network(task)(image)
    except MemoryError:
        raise
    except Exception as error:  # onnxruntime's have no common class
        reason = (str(error).strip() or type(error).__name__).splitlines()[-1]
        raise BopkitError(f"RapidOCR failed: {reason}") from error


def _find_lines(grey: Samples, page: PrintedPage) -> list[np.ndarray]:
    """The corners of each, clockwise from the top left."""
    across, down = page.dpi or (1, 1)
    size = np.array([grey.shape[1] * down / across, len(grey)])  # a fax's pixels are not square
    least, most = (math.sqrt(pixels / size.prod()) for pixels in _FINDING_PIXELS)
    scale = min(max(_FINDING_X_HEIGHT / page.x_height, min(least, 1)), most)
    size = np.rint(scale * size).clip(*_FINDING_SIDES).astype(int)
    blending = cv2.INTER_AREA if scale < 1 else cv2.INTER_CUBIC
    found = _run("Det", cv2.resize(grey, size.tolist(), interpolation=blending))
    boxes = getattr(found, "boxes", None)
    return [] if boxes is None else list(boxes * (grey.shape[::-1] / size))


def _read_line(grey: Samples, corners: np.ndarray) -> _Line:
    """A tall box is read downwards and upwards too, and the best reading counts."""
    width, height = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1)
    tries = [_spelt(grey, corners)] if height < _TOO_TALL * width else []
    if height >= _TALL * width:
        turned = [_spelt(grey, np.roll(corners, -quarter, axis=0)) for quarter in (1, 3)]
        tries += [line for line in turned if line.letters > 1 or not tries]  # a 1 looks like a dash
    return max(tries, key=lambda line: line.evidence)


def _spelt(grey: Samples, corners: np.ndarray) -> _Line:
    width, height = np.linalg.norm(corners[[1, 3]] - corners[0], axis=1).clip(1)
    size = round(width), round(height)
    along, down = (corners[1] - corners[0]) / size[0], (corners[3] - corners[0]) / size[1]
    to_page = np.column_stack([along, down, corners[0]])
    strip = warped(grey, to_page, size, cv2.INTER_CUBIC)
    small_size = max(round(_LINE_HEIGHT * width / height), 1), _LINE_HEIGHT
    blending = cv2.INTER_AREA if height > _LINE_HEIGHT else cv2.INTER_LINEAR
    result = _run("Rec", cv2.resize(strip, small_size, interpolation=blending))
    (text,), (details,) = result.txts, result.word_results
    if not text.strip():
        return _Line(strip, to_page, [])
    # The network says at which of its steps along the line it saw each letter.
    steps = np.concatenate(details.word_cols)
    places = (steps + 0.5) * size[0] / details.line_txt_len
    confidences = [each for letter, each in zip(text, details.confs, strict=True) if letter.strip()]
    words, start = [], 0
    for word in text.split():
        end = start + len(word)
        words.append(_Spelt(word, places[start], places[end - 1], np.mean(confidences[start:end])))
        start = end
    return _Line(strip, to_page, words)


def _placed(line: _Line, number: int) -> Iterator[Word]:
    """Each word gets the box of its own ink."""
    if line.evidence <= 0:
        return
    ink = _ink_of(line.strip)
    height, width = ink.shape
    is_blank = np.count_nonzero(ink, axis=0) == 0
    cuts = [_widest_gap(is_blank, a.last, b.first) for a, b in pairwise(line.words)]
    angle = math.degrees(math.atan2(line.to_page[1, 0], line.to_page[0, 0]))
    angle = round(angle + 360 if angle < -45 else angle, 2)
    for word, (start, end) in zip(line.words, pairwise([0, *cuts, width]), strict=True):
        start, end = max(start, round(word.first) - height), min(end, round(word.last) + height)
        rows, columns = np.nonzero(ink[:, start:end])
        points = np.column_stack([columns + start, rows])
        if not len(points):
            points = np.array([[start, 0], [end, height]])
        on_page = points @ line.to_page[:, :2].T + line.to_page[:, 2]
        left, top = np.rint(on_page.min(axis=0)).astype(int).tolist()
        right, bottom = np.rint(on_page.max(axis=0) + 1).astype(int).tolist()
        confidence = round(float(word.confidence), 2)
        yield Word(word.text, left, top, right - left, bottom - top, confidence, number, angle)


def _ink_of(strip: Samples) -> np.ndarray:
    """The line's own strokes, dark or light, without rules and without its neighbours' tails."""
    is_dark = cv2.threshold(strip, 0, 1, cv2.THRESH_BINARY_INV | cv2.THRESH_OTSU)[1] > 0
    # A rule may darken the rim, and heavy print the middle, but only a dark ground does both.
    is_on_dark = is_dark[[0, -1]].mean() + is_dark.mean() > 1
    marks = Components.of(~is_dark if is_on_dark else is_dark)
    _, top, width, height = marks.boxes.T / len(strip)
    middle = top + height / 2
    is_own = (middle > _BODY[0]) & (middle < _BODY[1]) & (height < 1) & (width < _RULE * height + 1)
    return is_own[marks.labels]


def _widest_gap(is_blank: np.ndarray, start: float, end: float) -> int:
    """Its middle."""
    first = math.floor(start)
    edges = np.flatnonzero(np.diff(is_blank[first : math.ceil(end)], prepend=0, append=0))
    gaps = edges.reshape(-1, 2)
    if not len(gaps):
        return round((start + end) / 2)
    return first + int(gaps[np.diff(gaps).argmax()].mean())


def _within(word: Word, shape: tuple[int, ...]) -> Word:
    left, top = min(max(word.left, 0), shape[1] - 1), min(max(word.top, 0), shape[0] - 1)
    width = max(min(word.left + word.width, shape[1]) - left, 1)
    height = max(min(word.top + word.height, shape[0]) - top, 1)
    return Word(word.text, left, top, width, height, word.confidence, word.line, word.angle)
