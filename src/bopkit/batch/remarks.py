"""What a batch has to say about whole outputs."""

import logging
from collections.abc import Collection, Iterable
from contextlib import suppress
from pathlib import Path

from bopkit._runtime.file_objects import Alias
from bopkit.batch.plan import Output
from bopkit.io.destination import Original
from bopkit.io.streams import output_name

_log = logging.getLogger("bopkit")


def remark_on_growth(output: Output, size: int, originals: Collection[Original | None]) -> None:
    """`originals` has None if any page is new, and then the sizes say nothing."""
    if None in originals:
        return
    with suppress(OSError):  # an input has gone meanwhile
        before = sum(_size(original) for original in originals if original)
        if size > before:
            name = output_name(output.path)
            inputs = "its input" if len(originals) == 1 else "its inputs together"
            sizes = f"{size:,} bytes against {before:,}"
            _log.info("%s: larger than %s, at %s", name, inputs, sizes)


def warn_of_outdated(skipped: Iterable[Output]) -> None:
    """A page may have been added or changed after its output was whole."""
    if outdated := [output.path for output in skipped if _is_outdated(output)]:
        _log.warning(
            "skipped %d output(s) older than an input, such as %s; --force redoes everything",
            len(outdated),
            outdated[0],
        )


def _size(original: Original) -> int:
    file = original.file
    return len(file) if isinstance(file, bytes) else Path(file).stat().st_size


def _is_outdated(output: Output) -> bool:
    for source in output.sources:
        if isinstance(source, Alias):  # a copy of a stream is always new
            continue
        with suppress(OSError):
            if Path(source).stat().st_mtime_ns > Path(output.path).stat().st_mtime_ns:
                return True
    return False
