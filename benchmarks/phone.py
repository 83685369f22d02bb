"""`clean` on a phone's photographs: the sheets that it finds, and the books that it flattens."""

import json
import re
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw, ImageOps

from .measuring import Bench, run_bopkit, tesseract

Corners = list[tuple[float, float]]

CLOCKWISE = ("topLeft", "topRight", "bottomRight", "bottomLeft")
SAUVOLA = "thresholding_method=2"  # Tesseract's default is one threshold, which shadows defeat
LEAST_CONFIDENCE = 90  # percent
LEAST_WORDS_IN_LINE = 5  # a shorter line has no reliable slope


def run(bench: Bench) -> None:
    output, overlaps = bench.scratch / "out.png", []
    folder = bench.data("phone", "sheets")
    for name, entry in json.loads((folder / "corners.json").read_text())["images"].items():
        marked = [(entry["corners"][key]["x"], entry["corners"][key]["y"]) for key in CLOCKWISE]
        overlaps.append(_overlap(folder / name, marked, output))
        print(f"{name:28}overlap {overlaps[-1]:.3f}", flush=True)
    print(f"{'mean':28}overlap {np.mean(overlaps):.3f}")

    print(f"{'':28}{'words before':>13}{'after':>7}{'tilt after':>12}")
    for photo in bench.files("phone", "books"):
        run_bopkit("clean", photo, "-o", output)
        before, after = _hocr(photo, bench.scratch), _hocr(output, bench.scratch)
        counts = f"{_confident_words(before):13}{_confident_words(after):7}"
        print(f"{photo.name:28}{counts}{_tilt(after):12.2f}", flush=True)


def _upright(path: Path) -> Image.Image:
    with Image.open(path) as image:
        return ImageOps.exif_transpose(image)


def _overlap(photo: Path, marked: Corners, output: Path) -> float:
    """Intersection over union. Where no sheet is found, the whole frame counts."""
    (page,) = json.loads(run_bopkit("clean", photo, "-o", output, "--json"))["files"][0]["pages"]
    width, height = size = _upright(photo).size
    frame = [(0, 0), (width, 0), (width, height), (0, height)]
    found, true = _mask(page["corners"] or frame, size), _mask(marked, size)
    return (found & true).sum() / (found | true).sum()


def _mask(corners: Corners, size: tuple[int, int]) -> np.ndarray:
    mask = Image.new("1", size)
    ImageDraw.Draw(mask).polygon([tuple(corner) for corner in corners], 1)
    return np.asarray(mask)


def _hocr(image: Path, scratch: Path) -> str:
    _upright(image).convert("L").save(grey := scratch / "read.pgm")
    return tesseract(grey, "-c", SAUVOLA, "hocr")


def _confident_words(hocr: str) -> int:
    """Only those that start with three letters, since dirt reads as shorter ones."""
    confidences = re.findall(r"x_wconf (\d+)'>[A-Za-z]{3}", hocr)
    return sum(int(confidence) >= LEAST_CONFIDENCE for confidence in confidences)


def _tilt(hocr: str) -> float:
    """The 90th percentile of the baselines' angles, in degrees."""
    lines = hocr.split("; baseline ")[1:]
    long_lines = [line for line in lines if line.count("ocrx_word") >= LEAST_WORDS_IN_LINE]
    slopes = [float(line.split()[0]) for line in long_lines]
    return np.quantile(np.abs(np.degrees(np.arctan(slopes))), 0.9) if slopes else np.nan
