"""What comes out of a sheet feeder: collate fronts and backs, and cut a stack into documents."""

import logging
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import Executor
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.remarks import Remark
from bopkit.batch.feeding import started_ahead
from bopkit.batch.plan import Output, Plan, PlannedPage, make_plan, sources_of
from bopkit.batch.sidecars import is_stream
from bopkit.errors import BopkitError, InputError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.names import part_of_name
from bopkit.io.picture import Picture
from bopkit.io.streams import ends_in_slash, is_standard

if TYPE_CHECKING:
    from bopkit.pipeline.separators import Side

_log = logging.getLogger("bopkit")

_SEPARATOR = Remark("separator", "a separator, so it was left out")
_KEPT = "%s: starts a document, and was kept as its first page, since it shows more than a code"


@dataclass(frozen=True)
class Stacking:
    duplex: bool = False
    """The pages are all the fronts, and then all the backs from the last to the first."""
    judge: "Callable[[Picture], Side] | None" = None
    """It tells the separators, if the stack is to be cut. A cluster must be able to pickle it."""


@dataclass
class _Cut:
    """One document of a stack, with the separators before it."""

    code: str | None = None
    pages: list[PlannedPage] = field(default_factory=list)

    @property
    def has_content(self) -> bool:
        return any(page.left_out is None for page in self.pages)


def plan_stacks(
    inputs: Sequence[StrPath],
    output: StrPath,
    format: str | None,
    stacking: Stacking,
    executor: Executor,
    workers: int,
) -> Plan:
    """With separators all the inputs are one stack. Without, the inputs of each output are."""
    if stacking.judge is None:
        plan = make_plan(inputs, output, format, lossy=True)
        outputs = [each._replace(pages=_pages_of(each.sources, True)) for each in plan.outputs]
        for each in outputs:
            formats.check_holds_documents(each.path, each.format)
        return plan._replace(outputs=outputs)

    folder, suffix = Path(output), formats.as_suffix(format or formats.DOCUMENT_SUFFIX)
    is_file_name = folder.suffix.lower() in formats.SUFFIXES and not ends_in_slash(output)
    if not folder.is_dir() and (is_standard(output) or is_file_name or folder.exists()):
        raise UsageError(f"{output}: --separate makes several files, so it needs a folder")
    kind = formats.output_format(folder / f"document{suffix}", lossy=True)
    formats.check_holds_documents(output, kind)
    sources = sources_of(inputs, folder)
    pages = _pages_of(sources, stacking.duplex)
    judging = ((place, executor.submit(stacking.judge, page)) for place, page in _pictures(sources))
    sides = {place: future.result() for place, future in started_ahead(judging, workers)}
    cuts = _cut(pages, sides, 2 if stacking.duplex else 1, sources)
    if not cuts[0].has_content:
        raise OutputError(f"{output}: no page is left to write")
    stem = Path(inputs[0]).resolve().stem if len(inputs) == 1 else "document"
    outputs = []
    for number, cut in enumerate(cuts, 1):
        parts = part_of_name(stem), f"{number:04}", part_of_name(cut.code or "")
        path = folder / ("-".join(filter(None, parts)) + suffix)
        outputs.append(_with_own_sources(Output(path, kind, sources), cut.pages))
    return Plan(outputs, into_folder=True)


def _pages_of(sources: Sequence[StrPath], duplex: bool) -> list[PlannedPage]:
    pages = []
    for number, source in enumerate(sources):
        if is_stream(source):
            raise UsageError(
                "--duplex and --separate read their inputs twice, so those must be files"
            )
        try:
            with Document(source) as document:
                count = len(document)
        except InputError:
            if duplex:  # every page after it would get the wrong back
                raise
            count = 1  # it fails in its turn
        pages += [PlannedPage(number, index, {}) for index in range(count)]
    if not duplex:
        return pages
    half, is_odd = divmod(len(pages), 2)
    if is_odd:
        name = sources[0] if len(sources) == 1 else f"{sources[0]} and the other inputs"
        raise InputError(f"{name}: {len(pages)} page(s), and --duplex needs a back for each front")
    sheets = zip(pages[:half], reversed(pages[half:]), strict=True)
    return [side for sheet in sheets for side in sheet]


def _pictures(sources: Sequence[StrPath]) -> Iterator[tuple[tuple[int, int], Picture]]:
    """By source and page. One that cannot be read is not among them, and fails in its turn."""
    for number, source in enumerate(sources):
        with suppress(BopkitError), Document(source) as document:
            for index in range(len(document)):
                with suppress(BopkitError):
                    yield (number, index), document.read(index)


def _cut(
    pages: list[PlannedPage],
    sides: "dict[tuple[int, int], Side]",
    sides_a_sheet: int,
    sources: Sequence[StrPath],
) -> list[_Cut]:
    """Separators that follow each other make no empty document."""
    cuts, has_separator = [_Cut()], False
    for start in range(0, len(pages), sides_a_sheet):
        sheet = pages[start : start + sides_a_sheet]
        seen = [sides.get((page.source, page.index_in_source)) for page in sheet]
        code = next((side.code for side in seen if side and side.code is not None), None)
        is_bare = all(side and side.is_bare for side in seen)
        if code is not None or (is_bare and all(side and side.cuts_if_bare for side in seen)):
            has_separator = True
            if cuts[-1].has_content:
                cuts.append(_Cut())
            cuts[-1].code = code
            if is_bare:
                sheet = [page._replace(left_out=_SEPARATOR) for page in sheet]
            else:
                _log.info(_KEPT, f"{sources[sheet[0].source]}, page {sheet[0].index_in_source + 1}")
        cuts[-1].pages += sheet
    if not has_separator:
        _log.warning("no separator was found, so the stack is one document")
    if len(cuts) > 1 and not cuts[-1].has_content:
        last = cuts.pop()
        cuts[-1].pages += last.pages
    return cuts


def _with_own_sources(output: Output, pages: list[PlannedPage]) -> Output:
    """Only those that its pages come from."""
    used = {old: new for new, old in enumerate(sorted({page.source for page in pages}))}
    renumbered = [page._replace(source=used[page.source]) for page in pages]
    return output._replace(sources=[output.sources[old] for old in used], pages=renumbered)
