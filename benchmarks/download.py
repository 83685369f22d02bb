"""Fetch the public files that benchmarks and tests read, into .data or $BOPKIT_DATA."""

import argparse
import sys
from http import HTTPStatus
from http.client import HTTPException
from pathlib import Path
from urllib.error import HTTPError
from urllib.parse import quote
from urllib.request import urlopen

from bopkit._runtime.atomic import write_bytes
from bopkit.errors import OutputError

from .conversions import CONVERSIONS
from .public_data import TRAINING, PublicFile, data_folder, listed

FILES_URL = "https://raw.githubusercontent.com"
LARGE_FILES_URL = "https://media.githubusercontent.com/media"
LFS_POINTER = b"version https://git-lfs.github.com/spec/"
TIMEOUT_SECONDS = 60


class BadFile(Exception):
    """One file is gone or has changed. The others are still worth fetching."""


class ServerFailure(Exception):
    """The server cannot be reached, or refuses. The other files would fail alike."""


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(prog="python -m benchmarks.download", description=__doc__)
    parser.add_argument("--training", action="store_true", help="what the networks learn from too")
    rows, folder = listed(), data_folder()
    if parser.parse_args(arguments).training:
        rows += listed(TRAINING)
    try:
        failures = download(rows, folder)
    except (ServerFailure, OutputError, OSError) as error:
        print(f"download stopped: {error}", file=sys.stderr)
        return 1
    print(f"{len(rows) - failures} of {len(rows)} files are in {folder}")
    return 1 if failures else 0


def download(rows: list[PublicFile], folder: Path) -> int:
    """Fetch the files that `folder` lacks, and count those that failed."""
    failures = 0
    for row in rows:
        if (target := folder / row.file).exists():
            continue
        try:
            content = _converted(row, _fetch(row))
        except BadFile as error:
            print(f"{row.file}: {error}", file=sys.stderr)
            failures += 1
            continue
        target.parent.mkdir(parents=True, exist_ok=True)
        write_bytes(target, content, force=True)
        print(row.file, flush=True)
    return failures


def _fetch(row: PublicFile) -> bytes:
    place = quote(f"{row.repository}/{row.commit}/{row.path}")
    content = _get(f"{FILES_URL}/{place}")
    # Under Git LFS the repository holds only a pointer, and another host has the file.
    return _get(f"{LARGE_FILES_URL}/{place}") if content.startswith(LFS_POINTER) else content


def _get(url: str) -> bytes:
    try:
        with urlopen(url, timeout=TIMEOUT_SECONDS) as response:
            return response.read()
    except HTTPError as error:
        error.close()
        failure = BadFile if error.code == HTTPStatus.NOT_FOUND else ServerFailure
        raise failure(f"{url} answered {error.code} {error.reason}") from error
    except (OSError, HTTPException) as error:
        raise ServerFailure(f"{url}: {getattr(error, 'reason', error)}") from error


def _converted(row: PublicFile, original: bytes) -> bytes:
    conversion = CONVERSIONS[row.conversion]
    try:
        content = conversion.convert(original)
    except (OSError, ValueError, KeyError) as error:
        raise BadFile(f"{row.path} of {row.repository} cannot be read") from error
    if row.sha256 and conversion.checksum(content) != row.sha256:
        raise BadFile(f"{row.path} of {row.repository} does not match its checksum")
    return content


if __name__ == "__main__":
    sys.exit(main())
