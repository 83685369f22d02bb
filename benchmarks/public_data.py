"""The public files that benchmarks and tests read: which they are, and where they are kept."""

import csv
import os
from functools import cache
from pathlib import Path, PurePosixPath
from typing import NamedTuple

MANIFEST = Path(__file__).with_suffix(".tsv")
DEFAULT_FOLDER = Path(__file__).parents[1] / ".data"  # not in `build`, which `make clean` removes
TRAINING = "training"


class Missing(Exception):
    """A peer or a data set is absent."""


class PublicFile(NamedTuple):
    """A row of the manifest."""

    file: str
    repository: str
    commit: str
    path: str
    conversion: str
    """A key of `conversions.CONVERSIONS`."""
    sha256: str
    """Empty where the conversion is lossy, and so depends on the version of a library."""
    credit: str

    def is_under(self, *parts: str) -> bool:
        return PurePosixPath(self.file).is_relative_to(PurePosixPath(*parts))


def data_folder() -> Path:
    return Path(os.environ.get("BOPKIT_DATA") or DEFAULT_FOLDER).absolute()


@cache
def manifest() -> list[PublicFile]:
    with MANIFEST.open(encoding="utf-8", newline="") as lines:
        return [PublicFile(**row) for row in csv.DictReader(lines, delimiter="\t")]


def listed(*parts: str) -> list[PublicFile]:
    """The rows for a file or folder. The training files count only when they are named."""
    rows = [row for row in manifest() if row.is_under(*parts)]
    return rows if parts else [row for row in rows if not row.is_under(TRAINING)]


def locate(folder: Path, *parts: str) -> Path:
    """A file, or a folder that is complete: a mean over part of a set would be another figure."""
    rows, path = listed(*parts), folder.joinpath(*parts)
    for row in rows:
        if not (folder / row.file).exists():
            command = "make data TRAINING=1" if row.is_under(TRAINING) else "make data"
            raise Missing(f"the public file {row.file} is absent; `{command}` fetches it")
    if not path.exists():
        raise Missing(f"{PurePosixPath(*parts)} is absent, and has no public address")
    return path
