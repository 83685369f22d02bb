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
from bopkit.batch.job import Job, Outcome
from bopkit.batch.plan import Output
from bopkit.core.memories import archive
from bopkit.errors import BopkitError
from bopkit.io.pdf.writer import PageImage, Stream
from bopkit.io.streams import is_standard

_STREAMS = ("image", "alpha", "profile")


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
            if outcome.encoded is not None and (path := self._path(source, page)):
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
    return Path(output).with_name(f".{Path(output).name[:200]}.bopkit-pages")


def _pack(outcome: Outcome) -> archive.Archive:
    facts: dict[str, object] = {
        "notes": outcome.notes,
        "angle": outcome.angle,
        "changed_pixels": outcome.changed_pixels,
    }
    page, parts = outcome.encoded, {"file": outcome.encoded}
    if isinstance(page, PageImage):
        streams = {name: stream for name in _STREAMS if (stream := getattr(page, name))}
        parts = {f"{name} {k}": v for name, s in streams.items() for k, v in s._asdict().items()}
        facts["size"] = [page.pixels, page.points]
    return archive.Archive("page", facts, {k: np.frombuffer(v, np.uint8) for k, v in parts.items()})


def _unpack(stored: archive.Archive) -> Outcome:
    parts = {name: array.tobytes() for name, array in stored.arrays.items()}
    size = stored.settings.pop("size", None)
    if size is None:
        return Outcome(parts["file"], **stored.settings)

    def stream(name: str) -> Stream:
        return Stream(parts[f"{name} entries"], parts[f"{name} data"])

    alpha, profile = (stream(name) if f"{name} data" in parts else None for name in _STREAMS[1:])
    page = PageImage(stream("image"), alpha, profile, tuple(size[0]), tuple(size[1]))
    return Outcome(page, **stored.settings)
