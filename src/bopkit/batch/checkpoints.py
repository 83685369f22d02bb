"""Keep the finished pages of a long document beside it, until the whole of it is written."""

import hashlib
import json
import os
import pickle
import shutil
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from bopkit._runtime.atomic import StrPath, write_bytes
from bopkit.batch.beside import hidden_beside
from bopkit.batch.job import Job, Outcome, Product
from bopkit.batch.plan import Output
from bopkit.batch.stamp import STAMP
from bopkit.core.memories import archive
from bopkit.errors import BopkitError
from bopkit.io.streams import is_standard
from bopkit.pipeline.findings import Findings


@dataclass(frozen=True)
class Checkpoints:
    """A page is named after its source and its job, so a changed one is done again.

    So is one that another version of bopkit made.

    These only save time, so any trouble with them is passed over.
    """

    output: Output
    job: Job
    enabled: bool

    def load(self, source: int, page: int) -> Outcome | None:
        with suppress(OSError, BopkitError):
            if path := self._path(source, page):
                stored = archive.decode(path.read_bytes())
                if stored.settings.get("bopkit") == STAMP:
                    return _unpack(stored)
        return None

    def save(self, source: int, page: int, outcome: Outcome) -> None:
        with suppress(OSError, BopkitError):
            if path := self._path(source, page):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_bytes(path, archive.encode(_pack(outcome)), force=True)

    def _path(self, source: int, page: int) -> Path | None:
        origin = self.output.sources[source]
        if not self.enabled or is_standard(origin) or not (folder := _folder(self.output.path)):
            return None
        try:
            job = pickle.dumps(self.job)  # as a fingerprint; it is never loaded
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        status = Path(origin).stat()
        file = [os.path.realpath(origin), status.st_size, status.st_mtime_ns]
        identity = json.dumps([*file, page, self.output.format])
        return folder / hashlib.sha256(identity.encode() + job).hexdigest()[:32]


def discard_checkpoints(output: StrPath) -> None:
    if folder := _folder(output):
        shutil.rmtree(folder, ignore_errors=True)


def _folder(output: StrPath) -> Path | None:
    return hidden_beside(output, "pages")


def _pack(outcome: Outcome) -> archive.Archive:
    findings = [product.findings._asdict() for product in outcome.products]
    pages = [np.frombuffer(product.encoded or b"", np.uint8) for product in outcome.products]
    arrays = {str(number): page for number, page in enumerate(pages)}
    return archive.Archive("pages", {"bopkit": STAMP, "findings": findings}, arrays)


def _unpack(stored: archive.Archive) -> Outcome:
    pairs = zip(stored.arrays.values(), stored.settings["findings"], strict=True)
    return Outcome([Product(page.tobytes() or None, Findings(**facts)) for page, facts in pairs])
