"""Write the words of a batch: into one file for all its outputs, or into one beside each."""

import logging
import os
import shutil
from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import BinaryIO

from bopkit._runtime.atomic import StrPath
from bopkit.batch.options import Options
from bopkit.batch.plan import Output, Plan
from bopkit.io import transcripts
from bopkit.io.routing import own_transcripts
from bopkit.io.streams import is_standard, open_output
from bopkit.io.transcripts import TextFile, Transcript

_log = logging.getLogger("bopkit")


class TextWriter:
    def __init__(self, file: TextFile, plan: Plan, options: Options, spool: BinaryIO) -> None:
        self._file, self._options, self._spool = file, options, spool
        self._waits_for_all = plan.into_folder and file.path is not None
        self._count = 0

    def add(self, output: Output, draft: BinaryIO, pages: list[bytes | None]) -> None:
        """A page that is None has text of its own. This comes before the output takes its name,
        so `--resume` never skips an output whose text was not written.
        """
        for packed in _with_own_text(pages, draft):
            page = transcripts.page(self._file.kind, Transcript.unpack(packed), self._count)
            self._spool.write(page)
            self._count += 1
        if not self._waits_for_all:
            self._deliver(self._file.path_for(output.path))

    def finish(self, skipped: Iterable[Output]) -> None:
        if self._file.path and self._count:
            self._deliver(self._file.path)
        paths = (self._file.path_for(output.path) for output in skipped)
        if lacking := [path for path in paths if is_standard(path) or not Path(path).exists()]:
            message = (
                "skipped %d output(s) that have no text, such as %s; --force redoes everything"
            )
            _log.warning(message, len(lacking), os.fspath(lacking[0]))

    def _deliver(self, path: StrPath) -> None:
        kind, options = self._file.kind, self._options
        with open_output(path, force=options.may_replace(path)) as stream:
            stream.write(transcripts.head(kind, options.archival.language))
            self._spool.seek(0)
            shutil.copyfileobj(self._spool, stream)
            stream.write(transcripts.foot(kind))
        options.on_written(path)
        self._spool.seek(0)
        self._spool.truncate()
        self._count = 0


def _with_own_text(pages: list[bytes | None], draft: BinaryIO) -> Iterator[bytes]:
    unread = [index for index, page in enumerate(pages) if page is None]
    own = own_transcripts(draft, unread) if unread else {}
    return (page or own[index] for index, page in enumerate(pages))
