"""Keep what each pass made of a page, so that a later run need not do it again.

These only save time, so any trouble with them is passed over.
"""

import hashlib
import io
import os
import pickle
import shutil
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bopkit._runtime.atomic import StrPath, write_bytes
from bopkit.batch.job import Job, Outcome, Product
from bopkit.batch.sidecars import is_stream, sidecar_path
from bopkit.batch.stamp import STAMP
from bopkit.core.memories import archive
from bopkit.errors import BopkitError
from bopkit.io.folders import seen_from
from bopkit.pipeline.findings import Findings
from bopkit.pipeline.layout import pack_layouts, unpack_layouts
from bopkit.pipeline.overrides import Overrides
from bopkit.views.review import Review

_REMEMBERED_DIGESTS = 4096
_REVIEW_FILES = 3  # the first fields of a `Review`


class Asked(NamedTuple):
    """All that a page's outcome depends on, beside its source."""

    job: Job
    format: str
    overrides: Overrides
    has_company: bool

    @property
    def kind(self) -> str:
        return "layout" if self.job.only_analyses else "page"


class Checkpoint(NamedTuple):
    """A page has one file for each pass. So nothing of an earlier version of it stays behind."""

    path: Path
    key: str
    """It changes with the source's bytes, and with all that is asked of the page."""

    @classmethod
    def of(
        cls, folder: Path, source: StrPath, index: int, kind: str, asked: Asked
    ) -> "Checkpoint | None":
        if is_stream(source):
            return None
        try:
            key = hashlib.sha256(digest_of(source) + _fingerprint(asked)).hexdigest()
        except (OSError, pickle.PicklingError, AttributeError, TypeError, ValueError):
            return None
        return cls(folder / f"{page_stem(folder, source, index)}.{kind}", key)

    def load(self) -> Outcome | None:
        with suppress(OSError, BopkitError):
            stored = archive.decode(self.path.read_bytes())
            if (stored.settings.get("bopkit"), stored.settings.get("key")) == (STAMP, self.key):
                return _unpack(stored)
        return None

    def save(self, outcome: Outcome) -> None:
        with suppress(OSError, BopkitError):
            self.path.parent.mkdir(parents=True, exist_ok=True)
            write_bytes(self.path, archive.encode(_pack(outcome, self.key)), force=True)


def page_stem(folder: Path, source: StrPath, index: int) -> str:
    """By the source's place as seen from the folder, so that the two can move together."""
    name = seen_from(folder, os.path.realpath(source))
    return hashlib.sha256(os.fsencode(f"{index}:{name}")).hexdigest()[:32]


def digest_of(path: StrPath) -> bytes:
    return _digest(os.path.realpath(path), stamp_of(path))


def stamp_of(path: StrPath) -> tuple[int, ...] | None:
    """It changes whenever the file does. None if there is no such file."""
    with suppress(OSError):
        status = Path(path).stat()
        return status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns
    return None


@lru_cache(_REMEMBERED_DIGESTS)
def _digest(path: str, stamp: object) -> bytes:
    """All the pages of a file ask for it."""
    with Path(path).open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").digest()


def folder_beside(file: StrPath) -> Path | None:
    """Where the checkpoints of an output, or of a recipe, lie."""
    return sidecar_path(file, "pages")


def discard_checkpoints(output: StrPath) -> None:
    if folder := folder_beside(output):
        shutil.rmtree(folder, ignore_errors=True)


def _fingerprint(asked: Asked) -> bytes:
    """A pickle that is never loaded. Without its memo, equal values give equal bytes."""
    stream = io.BytesIO()
    pickler = pickle.Pickler(stream)
    pickler.fast = True
    pickler.dump(asked)
    return stream.getvalue()


def _pack(outcome: Outcome, key: str) -> archive.Archive:
    layouts, arrays = pack_layouts(outcome.layouts)
    products = []
    for product in outcome.products:
        review = product.review or Review(b"", b"")
        files = product.encoded, product.transcript, review.before, review.after, review.difference
        arrays += [np.frombuffer(file or b"", np.uint8) for file in files]
        products.append([product.findings._asdict(), review[_REVIEW_FILES:]])
    settings = {"bopkit": STAMP, "key": key, "layouts": layouts, "products": products}
    return archive.Archive("pages", settings, {str(n): array for n, array in enumerate(arrays)})


def _unpack(stored: archive.Archive) -> Outcome:
    arrays = iter(stored.arrays.values())
    layouts = unpack_layouts(stored.settings["layouts"], arrays)

    def product(facts: dict[str, Any], figures: list[Any]) -> Product:
        encoded, words, before, after, difference = (next(arrays).tobytes() for _ in range(5))
        review = Review(before, after, difference or None, *figures) if before else None
        return Product(encoded or None, Findings.from_json(facts), None, review, words or None)

    return Outcome([product(*each) for each in stored.settings["products"]], layouts=layouts)
