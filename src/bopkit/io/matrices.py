"""Matrices of 0s and 1s, and their labels, in text, CSV and .npy files."""

import io
import math
import re
from collections.abc import Callable

import numpy as np

from bopkit._runtime.limits import MAX_PIXELS
from bopkit.core.bits import Bits, as_bits
from bopkit.core.memories.keys import signs_as_bits
from bopkit.errors import InputError, UsageError
from bopkit.io.text import text_lines

MATRIX_FORMATS = ("txt", "csv", "npy")
_NPY_MAGIC = b"\x93NUMPY"
_SEPARATOR = re.compile(r"\s*[,;]\s*|\s+")
_COMMENT = re.compile(r"(^|\s)#(?![A-Z/0]+[!?]|N/A).*")  # but not a spreadsheet's #REF!
_BRACKETS = re.compile(r"^\[+|\]+[,;]?$")
_NO_VALUES = re.compile(r"[\s,;]*|sep=.?")
_DIGITS_ONLY = re.compile("[01]+")
_WORDS = {"0": 0, "1": 1, "false": 0, "true": 1}
_ZEROS = r"(\.0*)?(e[+-]?0+)?"  # after a whole number, as numpy and spreadsheets write it
_QUOTED = re.compile('".+"')


def decode_matrix(data: bytes) -> Bits:
    """One row a line, as digits alone or apart by spaces, commas or semicolons. `#` comments."""
    if data.startswith(_NPY_MAGIC):
        return _as_bits(_decode_npy(data, "matrix of 0s and 1s", (2,)), as_bits)
    return _decode_text(data, signs=False) == 1


def decode_patterns(data: bytes) -> Bits:
    """As `decode_matrix`, but -1 may stand for 0, and a .npy may be a vector or [image, y, x]."""
    if data.startswith(_NPY_MAGIC):
        numbers = np.atleast_2d(_decode_npy(data, "matrix or stack of images", (1, 2, 3)))
    else:
        numbers = _decode_text(data, signs=True)
    return _as_bits(numbers, signs_as_bits)


def decode_labels(data: bytes) -> list[str]:
    """One a line, with or without a spreadsheet's quotes, or a vector in a .npy."""
    if data.startswith(_NPY_MAGIC):
        return [str(label) for label in _decode_npy(data, "list of labels", (1,), "biufU").tolist()]
    lines = filter(None, map(str.strip, text_lines(data)))
    return [line[1:-1].replace('""', '"') if _QUOTED.fullmatch(line) else line for line in lines]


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


def _decode_text(data: bytes, *, signs: bool) -> np.ndarray:
    rows: list[list[int]] = []
    for number, line in enumerate(text_lines(data), 1):
        content = _COMMENT.sub("", line).strip()
        content = _BRACKETS.sub("", content).strip()
        if _NO_VALUES.fullmatch(content):
            continue
        # A value that is missing from the end of only some rows still shows in their length.
        content = content.rstrip(",; \t")
        fields = list(content) if _DIGITS_ONLY.fullmatch(content) else _SEPARATOR.split(content)
        rows.append([_value(field, number, signs) for field in fields])
        if len(rows[-1]) != len(rows[0]):
            raise InputError(f"line {number} has {len(rows[-1])} values, not {len(rows[0])}")
    if not rows:
        raise InputError("there is no matrix in it")
    return np.array(rows, np.int8)


def _value(field: str, line: int, signs: bool) -> int:
    word = field.strip("\"'").lower()
    if word in _WORDS:
        return _WORDS[word]
    if re.fullmatch(f"[01]{_ZEROS}", word):
        return int(word[0])
    if signs and re.fullmatch(f"[-+\N{MINUS SIGN}]1{_ZEROS}", word):
        return 1 if word[0] == "+" else -1
    wanted = "not 0, 1 or -1" if signs else "neither 0 nor 1"
    raise InputError(f"line {line}: {field[:20]!r} is {wanted}")


def _decode_npy(data: bytes, what: str, ranks: tuple[int, ...], kinds: str = "biuf") -> np.ndarray:
    stream, npy = io.BytesIO(data), np.lib.format
    major, _ = npy.read_magic(stream)
    read_header = npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0
    shape, _, dtype = read_header(stream)
    if len(shape) not in ranks or dtype.kind not in kinds or not 0 < math.prod(shape) <= MAX_PIXELS:
        raise InputError(f"an array of {dtype} and shape {shape} is no {what}")
    if math.prod(shape) * max(dtype.itemsize, 1) > len(data):
        raise InputError("the file is truncated")
    return np.load(io.BytesIO(data), allow_pickle=False)


def _as_bits(numbers: np.ndarray, convert: Callable[[np.ndarray, str], Bits]) -> Bits:
    try:
        return convert(numbers, "the matrix") != 0
    except UsageError as error:
        raise InputError(str(error)) from error
