"""How a file in a public repository becomes the one that is measured, and how it is checked."""

import hashlib
import io
import json
from collections.abc import Callable
from pathlib import PurePosixPath
from typing import NamedTuple

import numpy as np
from PIL import Image

from scripts.hiders import encoded

from .public_data import listed

BOOK_DPI = 300  # the repository's files state none
TRAINING_QUALITY = 90  # of the JPEGs that the shipped binarizer was trained on


class Conversion(NamedTuple):
    convert: Callable[[bytes], bytes]
    checksum: Callable[[bytes], str]


def _of_bytes(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()


def _of_pixels(content: bytes) -> str:
    """For images that are coded here, whose bytes depend on the versions of zlib and libtiff."""
    with Image.open(io.BytesIO(content)) as image:
        return _of_bytes(f"{image.mode} {image.width} {image.height}\n".encode() + image.tobytes())


def _pixels(content: bytes, mode: str) -> np.ndarray:
    with Image.open(io.BytesIO(content)) as image:
        return np.asarray(image.convert(mode))


def _truth(content: bytes) -> bytes:
    """A 1-bit PNG of black on white. Collections differ on which is ink, so it is the rarer."""
    light = _pixels(content, "L") >= 128
    return encoded(light if light.mean() > 0.5 else ~light)


def _group4(content: bytes) -> bytes:
    paper = _pixels(content, "L") >= 128
    return encoded(paper, "TIFF", compression="group4", dpi=(BOOK_DPI, BOOK_DPI))


def _jpeg(content: bytes) -> bytes:
    return encoded(_pixels(content, "RGB"), "JPEG", quality=TRAINING_QUALITY)


def _corners(content: bytes) -> bytes:
    """The marked corners of those photographs that the manifest lists."""
    wanted = {PurePosixPath(row.file).name for row in listed("phone", "sheets")}
    marked = json.loads(content)["images"]
    kept = {name: {"corners": marked[name]["corners"]} for name in sorted(wanted & set(marked))}
    return json.dumps({"images": kept}).encode() + b"\n"


CONVERSIONS = {
    "copy": Conversion(lambda content: content, _of_bytes),
    "rgb": Conversion(lambda content: encoded(_pixels(content, "RGB")), _of_pixels),
    "grey": Conversion(lambda content: encoded(_pixels(content, "L")), _of_pixels),
    "truth": Conversion(_truth, _of_pixels),
    "group4": Conversion(_group4, _of_pixels),
    "jpeg": Conversion(_jpeg, _of_pixels),
    "corners": Conversion(_corners, _of_bytes),
}
