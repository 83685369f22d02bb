"""The folder beside a recipe: its pages' checkpoints, and a receipt for each file that it wrote."""

import logging
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path

from bopkit._runtime.atomic import StrPath, write_bytes
from bopkit.batch.checkpoints import digest_of, folder_beside, page_stem
from bopkit.batch.plan import names_of_page
from bopkit.batch.sidecars import is_stream
from bopkit.batch.summary import Summary
from bopkit.errors import BopkitError, UsageError
from bopkit.pipeline.recipe import PageKey

_log = logging.getLogger("bopkit")

_RECEIPTS = "outputs"


@dataclass(frozen=True)
class RecipeCache:
    folder: Path

    @classmethod
    def beside(cls, recipe: StrPath) -> "RecipeCache":
        if (folder := folder_beside(recipe)) is None:
            raise UsageError(f"{recipe}: a recipe must be a file, as it is read and written")
        return cls(folder)

    def keep_only(self, pages: Iterable[PageKey]) -> None:
        kept = {page_stem(self.folder, file, page - 1) for file, page in pages}
        with suppress(OSError):
            for path in self.folder.iterdir():
                if path.name != _RECEIPTS and path.stem not in kept:
                    path.unlink()

    def remember(self, output: StrPath) -> None:
        if is_stream(output):
            return
        with suppress(OSError, BopkitError):
            self._receipt(output).parent.mkdir(parents=True, exist_ok=True)
            write_bytes(self._receipt(output), digest_of(output), force=True)

    def wrote(self, output: StrPath) -> bool:
        """Whether the file is just as a run left it, so that it holds no one's work."""
        with suppress(OSError):
            return not is_stream(output) and self._receipt(output).read_bytes() == digest_of(output)
        return False

    def remove_superseded(self, summary: Summary) -> None:
        """The files in a folder of pages that are now dropped, split, or no longer split."""
        current = {result.output for result in summary.files if result.status != "blank"}
        done = (result.output for result in summary.files if not result.errors)
        for path in (name for output in done for name in names_of_page(output)):
            if path not in current and self.wrote(path):
                with suppress(OSError):
                    Path(path).unlink()
                    _log.info("%s: removed, as the recipe no longer makes it", path)

    def _receipt(self, output: StrPath) -> Path:
        return self.folder / _RECEIPTS / page_stem(self.folder, output, 0)
