"""`.bop` beside JPEG XL and PNG, as shares of the best lossless WebP, and its speed."""

import io
import subprocess
from functools import partial
from pathlib import Path

import numpy as np
from PIL import Image

import bopkit
from bopkit.io import formats
from bopkit.io.document import Document, read_picture

from .measuring import Bench, call_cost, program


def run(bench: Bench) -> None:
    print(f"{'':24}{'.bop':>8}{'JPEG XL':>8}{'PNG':>8}  megapixels a second, out and in")
    shares, png, jxl = [], bench.scratch / "a.png", bench.scratch / "a.jxl"
    for path in sorted(bench.data("palette").iterdir()):
        picture, webp = read_picture(path), io.BytesIO()
        with Image.open(path) as image:
            image.convert("RGBA").save(webp, "WEBP", lossless=True, quality=100, method=6)
            image.save(png, optimize=True)
        subprocess.run(
            [program("cjxl"), "-d", "0", "-e", "9", png, jxl], capture_output=True, check=True
        )
        packed = formats.encode(picture, "bop")
        _check_pixels(path, bench.file("a.bop", packed))
        shares.append(np.divide([len(packed), jxl.stat().st_size, png.stat().st_size], webp.tell()))
        works = partial(formats.encode, picture, "bop"), partial(_decode, packed)
        speeds = [picture.pixels.size / 1e6 / call_cost(work, 2).seconds for work in works]
        print(f"{path.name:24}{_columns(shares[-1])}{_columns(speeds)}", flush=True)
    print(f"{'mean':24}{_columns(np.mean(shares, axis=0))}")


def _check_pixels(original: Path, packed: Path) -> None:
    bopkit.convert(packed, unpacked := packed.with_name("unpacked.png"), force=True).check()
    with Image.open(original) as before, Image.open(unpacked) as after:
        if not np.array_equal(before.convert("RGBA"), after.convert("RGBA")):
            raise RuntimeError(f"{original.name}: the pixels differ after .bop")


def _decode(packed: bytes) -> object:
    return Document("a.bop", io.BytesIO(packed)).read(0)


def _columns(values: list[float]) -> str:
    return "".join(f"{value:8.2f}" for value in values)
