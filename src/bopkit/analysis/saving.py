"""Save findings under names that the hidden data has no say in, and within limits."""

import logging
import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path

from bopkit._runtime.atomic import PRIVATE_FILE, StrPath, write_bytes
from bopkit._runtime.file_objects import File
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.errors import OutputError, UsageError
from bopkit.io.folders import make_folder
from bopkit.io.streams import check_destination, is_standard

MOST_FOR_AN_IMAGE, MOST_FOR_A_RUN = 64 << 20, 1 << 30  # bytes
_LONGEST_STEM = 60
_log = logging.getLogger("bopkit")


class FindingsFolder:
    """Takes the findings of one run. The folder is made when there is something to save."""

    def __init__(self, folder: StrPath, *, force: bool) -> None:
        if not isinstance(folder, str | os.PathLike) or is_standard(folder) or folder == "":
            raise UsageError("findings are saved in a folder; name one")
        self.path, self._force = Path(folder), force
        if self.path.exists() and not self.path.is_dir():
            raise OutputError(f"{folder}: is a file, not a folder")
        self._room = MOST_FOR_A_RUN
        self._counts: Counter[str] = Counter()

    def save(self, name: str, leads: list[Lead], inputs: Sequence[File]) -> list[tuple[str, int]]:
        """The file and the bytes written for each lead, until a limit is reached."""
        stem = re.sub(r"[^\w-]+", "_", Path(name).stem).strip("_-")[:_LONGEST_STEM] or "image"
        planned, room = [], min(self._room, MOST_FOR_AN_IMAGE)
        for lead in leads:
            if not room:
                break
            # Images of one name, from different folders, share a count.
            self._counts[stem.casefold()] += 1
            path = self.path / f"{stem}-{self._counts[stem.casefold()]}.{lead.suffix}"
            planned.append((path, bytes(lead.content[: min(room, LARGEST_FINDING)])))
            room -= len(planned[-1][1])
        if planned:
            make_folder(self.path)
        for path, _ in planned:
            if path.is_symlink():  # writing would follow it out of the folder
                raise OutputError(f"{path}: is a link; remove it, or choose another folder")
            check_destination(path, force=self._force, inputs=inputs)
        for path, content in planned:
            write_bytes(path, content, force=self._force, mode=PRIVATE_FILE)
        saved = sum(len(content) for _, content in planned)
        self._room -= saved
        if left_out := sum(len(lead.content) for lead in leads) - saved:
            _log.warning(f"{name}: {left_out:,} bytes are past the limits on size, and not saved")
        return [(str(path), len(content)) for path, content in planned]
