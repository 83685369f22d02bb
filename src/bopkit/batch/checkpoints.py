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
from bopkit.batch.job import Job, Outcome, Product
from bopkit.batch.plan import Output
from bopkit.core.memories import archive
from bopkit.errors import BopkitError
from bopkit.io.streams import is_standard
from bopkit.pipeline.findings import Findings

_LONGEST_NAME = 200  # characters of the output's name that go into the folder's


@dataclass(frozen=True)
class Checkpoints:
    """A page is named after its source and its job, so a changed one is done again.

    These only save time, so any trouble with them is passed over.
    """

    output: Output
    job: Job
    enabled: bool

    def load(self, source: int, page: int) -> Outcome | None:
        with suppress(OSError, BopkitError):
            if path := self._path(source, page):
                return _unpack(archive.decode(path.read_bytes()))
        return None

    def save(self, source: int, page: int, outcome: Outcome) -> None:
        with suppress(OSError, BopkitError):
            is_encoded = all(product.encoded for product in outcome.products)
            if is_encoded and (path := self._path(source, page)):
                path.parent.mkdir(parents=True, exist_ok=True)
                write_bytes(path, archive.encode(_pack(outcome)), force=True)

    def _path(self, source: int, page: int) -> Path | None:
        origin = self.output.sources[source]
        if not self.enabled or is_standard(self.output.path) or is_standard(origin):
            return None
        try:
            job = pickle.dumps(self.job)  # as a fingerprint; it is never loaded
        except (pickle.PicklingError, AttributeError, TypeError):
            return None
        status = Path(origin).stat()
        identity = json.dumps([os.path.realpath(origin), status.st_size, status.st_mtime_ns, page])
        return _folder(self.output.path) / hashlib.sha256(identity.encode() + job).hexdigest()[:32]


def discard_checkpoints(output: StrPath) -> None:
    if not is_standard(output):
        shutil.rmtree(_folder(output), ignore_errors=True)


def _folder(output: StrPath) -> Path:
    return Path(output).with_name(f".{Path(output).name[:_LONGEST_NAME]}.bopkit-pages")


def _pack(outcome: Outcome) -> archive.Archive:
    findings = [product.findings._asdict() for product in outcome.products]
    pages = [np.frombuffer(product.encoded or b"", np.uint8) for product in outcome.products]
    arrays = {str(number): page for number, page in enumerate(pages)}
    return archive.Archive("pages", {"findings": findings}, arrays)


def _unpack(stored: archive.Archive) -> Outcome:
    pairs = zip(stored.arrays.values(), stored.settings["findings"], strict=True)
    return Outcome([Product(page.tobytes(), Findings(**findings)) for page, findings in pairs])
