"""The memory file: settings and plain arrays, versioned and checksummed. See docs/formats.md."""

import json
import math
import os
import struct
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from bopkit._runtime.atomic import write_bytes
from bopkit._runtime.file_objects import File, chunks_of, file_name, write_all
from bopkit.errors import InputError, OutputError

MAGIC = b"\x89BOPMEM\n"
VERSION = 1
MAX_CONTENT_BYTES = 1 << 31
_PREAMBLE = struct.Struct("<8sHI")  # magic, version, length of the description
_CRC_BYTES = 4
_DTYPES = ("|u1", "<u8", "<i8", "<f8")


@dataclass(frozen=True, eq=False)
class Archive:
    kind: str
    settings: dict[str, Any]
    arrays: dict[str, np.ndarray]


def encode(archive: Archive) -> bytes:
    arrays = archive.arrays
    if sum(array.nbytes for array in arrays.values()) > MAX_CONTENT_BYTES:
        raise OutputError(f"a memory file holds at most {MAX_CONTENT_BYTES >> 30} GiB")
    layout = [[name, array.dtype.str, array.shape] for name, array in arrays.items()]
    fields = {"kind": archive.kind, "settings": archive.settings, "arrays": layout}
    description = json.dumps(fields).encode()
    content = zlib.compress(b"".join(array.tobytes() for array in arrays.values()))
    body = _PREAMBLE.pack(MAGIC, VERSION, len(description)) + description + content
    return body + _checksum(body)


def decode(data: bytes) -> Archive:
    if not data.startswith(MAGIC) or len(data) < _PREAMBLE.size + _CRC_BYTES:
        raise InputError("not a bopkit memory file")
    _, version, length = _PREAMBLE.unpack_from(data)
    if version > VERSION:
        raise InputError(f"memory format {version} needs a newer bopkit; this one reads {VERSION}")
    if _checksum(data[:-_CRC_BYTES]) != data[-_CRC_BYTES:]:
        raise InputError("the memory file is damaged: its checksum is wrong")
    end = _PREAMBLE.size + length
    with _as_damage():
        fields = json.loads(data[_PREAMBLE.size : end])
        arrays = _inflate(data[end:-_CRC_BYTES], fields["arrays"])
        return Archive(str(fields["kind"]), dict(fields["settings"]), arrays)


def save(archive: Archive, file: File, *, force: bool) -> None:
    if isinstance(file, str | os.PathLike):
        write_bytes(file, encode(archive), force=force)
    else:
        write_all(file, encode(archive))


@contextmanager
def opened(file: File) -> Iterator[Archive]:
    """The archive in `file`. Whatever the block finds wrong with it is reported as damage."""
    try:
        archive = decode(_read(file))
        with _as_damage():
            yield archive
    except OSError as error:
        raise InputError(f"{file_name(file)}: {error.strerror or error}") from error
    except InputError as error:
        raise InputError(f"{file_name(file)}: {error}") from error


def _read(file: File) -> bytes:
    if isinstance(file, str | os.PathLike):
        return Path(file).read_bytes()
    return b"".join(chunks_of(file))


def _checksum(body: bytes) -> bytes:
    return zlib.crc32(body).to_bytes(_CRC_BYTES, "little")


def _inflate(content: bytes, layout: list[Any]) -> dict[str, np.ndarray]:
    if any(dtype not in _DTYPES or min(shape) < 0 for _, dtype, shape in layout):
        raise ValueError("an array has an unknown type or a negative size")
    sizes = [np.dtype(dtype).itemsize * math.prod(shape) for _, dtype, shape in layout]
    if sum(sizes) > MAX_CONTENT_BYTES:
        raise ValueError("its arrays are past the size limit")
    raw = zlib.decompressobj().decompress(content, sum(sizes) + 1)
    if len(raw) != sum(sizes):
        raise ValueError("its arrays are not of the declared size")
    arrays, start = {}, 0
    for (name, dtype, shape), size in zip(layout, sizes, strict=True):
        arrays[name] = np.frombuffer(raw[start : start + size], dtype).reshape(shape).copy()
        start += size
    return arrays


@contextmanager
def _as_damage() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # the content is untrusted, and may fail any step in any way
        raise InputError(f"the memory file is damaged: {error}") from error
