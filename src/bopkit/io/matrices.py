"""Matrices of 0s and 1s, in text, CSV and .npy files."""

import io
import math
import re

import numpy as np

from bopkit._runtime.limits import MAX_PIXELS
from bopkit.core.bits import Bits, as_bits
from bopkit.errors import InputError, UsageError
from bopkit.io.text import text_lines

MATRIX_FORMATS = ("txt", "csv", "npy")
_NPY_MAGIC = b"\x93NUMPY"
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_COMMENT = re.compile(r"(^|\s)#(?![A-Z/0]+[!?]|N/A).*")  # but not a spreadsheet's #REF!
_BRACKETS = re.compile(r"^\[+|\]+[,;]?$")
_NO_VALUES = re.compile(r"[\s,;]*|sep=.?")
_DIGITS_ONLY = re.compile("[01]+")
_WORDS = {"0": False, "1": True, "false": False, "true": True}


def decode_matrix(data: bytes) -> Bits:
    """One row a line, as digits alone or apart by spaces, commas or semicolons. `#` comments."""
    if data.startswith(_NPY_MAGIC):
        return _decode_npy(data)
    rows: list[list[bool]] = []
    for number, line in enumerate(text_lines(data), 1):
        content = _COMMENT.sub("", line).strip()
        content = _BRACKETS.sub("", content).strip()
        if _NO_VALUES.fullmatch(content):
            continue
        # A value that is missing from the end of only some rows still shows in their length.
        content = content.rstrip(",; \t")
        fields = list(content) if _DIGITS_ONLY.fullmatch(content) else _SEPARATOR.split(content)
        rows.append([_bit(field, number) for field in fields])
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"line {number} has {len(rows[-1])} values, not {len(rows[0])}")
    if not rows:
        raise InputError("there is no matrix in it")
    return np.array(rows, np.bool_)


def encode_matrix(matrix: Bits, name: str) -> bytes:
    if name == "npy":
        stream = io.BytesIO()
        np.save(stream, matrix)
        return stream.getvalue()
    separator = "," if name == "csv" else " "
    text = np.full((len(matrix), 2 * matrix.shape[1]), ord(separator), np.uint8)
    text[:, ::2] = ord("0") + matrix.view(np.uint8)
    text[:, -1] = ord("\n")
    return text.tobytes()


def _bit(field: str, line: int) -> bool:
    word = field.strip("\"'").lower()
    if word in _WORDS:
        return _WORDS[word]
    if re.fullmatch(r"[01](\.0*)?(e[+-]?0+)?", word):  # as numpy and spreadsheets write them
        return word[0] == "1"
    raise InputError(f"line {line}: {field[:20]!r} is neither 0 nor 1")


def _decode_npy(data: bytes) -> Bits:
    stream, npy = io.BytesIO(data), np.lib.format
    major, _ = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if len(shape) != 2 or dtype.kind not in "biuf" or not 0 < math.prod(shape) <= MAX_PIXELS:
        raise InputError(f"an array of {dtype} and shape {shape} is no matrix of 0s and 1s")
    if math.prod(shape) * dtype.itemsize > len(data):
        raise InputError("the file is truncated")
    try:
        return as_bits(np.load(io.BytesIO(data), allow_pickle=False), "the matrix") != 0
    except UsageError as error:
        raise InputError(str(error)) from error
