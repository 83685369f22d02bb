"""Mark an output that lacks pages, so that `--resume` completes it instead of skipping it.

The mark is a hidden file beside the output. It is written before the output takes its name and
removed after a whole one has, so a crash at any point leaves no incomplete output unmarked. It
maps the digest of each file written meanwhile to the number of pages done from each input.
"""

import hashlib
import json
import os
from collections import Counter
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any, BinaryIO

from bopkit._runtime.atomic import StrPath, write_bytes
from bopkit.batch.sidecars import sidecar_path
from bopkit.errors import OutputError
from bopkit.pipeline.findings import PageResult

WAY_OUT = "--force overwrites it"


def is_marked(output: StrPath) -> bool:
    path = _mark_path(output)
    return path is not None and os.path.lexists(path)


def mark(output: StrPath, draft: BinaryIO, pages: Iterable[PageResult]) -> None:
    """Enter `draft`, which is about to become `output`. The file that it replaces stays entered."""
    if path := _mark_path(output):
        entries = _entries(output) | {_digest(draft): _count_by_source(pages)}
        write_bytes(path, json.dumps(entries).encode(), force=True)


def unmark(output: StrPath) -> None:
    if path := _mark_path(output):
        with suppress(OSError):  # a mark that stays only has the output written once more
            path.unlink()


def check_same_inputs(output: StrPath, sources: Iterable[StrPath]) -> None:
    """Refuse, before the work, to replace a marked output that holds pages of other inputs."""
    given = {os.path.realpath(source) for source in sources}
    for source in _pages_held(output):
        if source not in given:
            raise OutputError(
                f"{output}: holds pages of {source}, which is not among the inputs; {WAY_OUT}"
            )


def check_no_page_is_lost(output: StrPath, pages: Iterable[PageResult]) -> None:
    """Refuse to replace a marked output with one that has only `pages`, if it holds more."""
    done = _count_by_source(pages)
    for source, held in _pages_held(output).items():
        if done[source] < held:
            raise OutputError(
                f"{output}: holds {held} page(s) of {source}, and only {done[source]} could be "
                f"done now; {WAY_OUT}"
            )


def _pages_held(output: StrPath) -> Mapping[str, int]:
    """Raises unless the file is as a batch left it, since a person may have worked on it."""
    if not (is_marked(output) and Path(output).is_file()):
        return {}
    try:
        with Path(output).open("rb") as stream:
            held = _entries(output).get(_digest(stream))
    except OSError as error:
        raise OutputError(f"{output}: {error.strerror}") from error
    if held is None:
        raise OutputError(f"{output}: lacked pages, and has been changed since; {WAY_OUT}")
    return held


def _entries(output: StrPath) -> dict[str, Any]:
    """A damaged mark vouches for no file."""
    with suppress(OSError, ValueError, TypeError, AttributeError, OverflowError, RecursionError):
        if path := _mark_path(output):
            return {
                digest: {source: int(count) for source, count in held.items()}
                for digest, held in json.loads(path.read_bytes()).items()
            }
    return {}


def _count_by_source(pages: Iterable[PageResult]) -> Counter[str]:
    distinct = {(page.source, page.page) for page in pages}  # a stage may split a page
    return Counter(os.path.realpath(source) for source, _ in sorted(distinct))


def _digest(stream: BinaryIO) -> str:
    stream.seek(0)
    return hashlib.file_digest(stream, "sha256").hexdigest()  # type: ignore[call-overload]


def _mark_path(output: StrPath) -> Path | None:
    return sidecar_path(output, "incomplete")
