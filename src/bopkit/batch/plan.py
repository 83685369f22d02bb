"""Decide which inputs go to which outputs, before any work is done."""

import os
import re
from collections import Counter
from collections.abc import Sequence
from pathlib import Path, PurePath
from typing import NamedTuple

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.remarks import Remark
from bopkit.batch.ordering import in_page_order
from bopkit.errors import OutputError, UsageError
from bopkit.io import formats
from bopkit.io.folders import images_in, is_folder
from bopkit.io.streams import ends_in_slash, is_standard
from bopkit.pipeline.overrides import Overrides


class PlannedPage(NamedTuple):
    source: int
    """Its input's place among the output's sources."""
    index_in_source: int
    overrides: Overrides
    left_out: Remark | None = None
    """Why, if it is."""


class Output(NamedTuple):
    path: StrPath
    format: str
    sources: list[StrPath]
    pages: list[PlannedPage] | None = None
    """In their order. None is for all the pages of each source in turn."""


class Plan(NamedTuple):
    outputs: list[Output]
    into_folder: bool

    @property
    def sources(self) -> list[StrPath]:
        return [source for output in self.outputs for source in output.sources]


def make_plan(
    inputs: Sequence[StrPath], output: StrPath, format: str | None, *, lossy: bool = False
) -> Plan:
    """One output for each input if `output` is a folder, and otherwise one for them all."""
    target = Path(output)
    sources = sources_of(inputs, target)
    folders = [Path(path) for path in inputs if is_folder(path)]
    many = bool(folders) or len(sources) > 1
    named_as_folder = ends_in_slash(output) or (many and not target.suffix)
    if is_standard(output) or not (target.is_dir() or named_as_folder):
        name = formats.output_format(output, format, lossy=lossy)
        if len(sources) > 1 and not formats.FORMATS[name].multi_page:
            raise OutputError(
                f"{output}: holds one page; for {len(sources)} inputs use {formats.FOR_MANY_PAGES}"
            )
        return Plan([Output(output, name, sources)], into_folder=False)
    if is_standard(sources[0]):
        raise UsageError("standard input has no name to give a file in a folder")
    if target.exists() and not target.is_dir():
        raise OutputError(f"{output}: is a file, not a folder")
    return Plan(_one_each(sources, folders, target, format, lossy), into_folder=True)


def sources_of(inputs: Sequence[StrPath], output: Path) -> list[StrPath]:
    """The files, in the order of their pages."""
    if not inputs or (len(inputs) > 1 and any(map(is_standard, inputs))):
        raise UsageError("give at least one input, and standard input only by itself")
    sources: list[StrPath] = []
    for path in in_page_order(inputs):
        sources += images_in(Path(path), skip=output) if is_folder(path) else [path]
    return sources


def pages_of(output: Output, count: int) -> list[Output]:
    """For the pages of a document that cannot share a file."""
    return [_renamed(output, f"-{number + 1:04}") for number in range(count)]


def parts_of(output: Output, count: int) -> list[Output]:
    """For a page that was split. No scanner names files so, and `--resume` can go by the names."""
    return [_renamed(output, f"-{number + 1}of{count}") for number in range(count)]


def names_of_page(path: StrPath) -> list[str]:
    """Those that the page in this file of a folder has when it is whole, and when it is split."""
    whole = Output(Path(path).with_stem(re.sub(r"(?<=.)-[12]of2$", "", Path(path).stem)), "", [])
    return [os.fspath(each.path) for each in (whole, *parts_of(whole, 2))]


def _renamed(output: Output, ending: str) -> Output:
    path = Path(output.path)
    return output._replace(path=path.with_stem(path.stem + ending))


def _one_each(
    sources: list[StrPath], folders: list[Path], target: Path, format: str | None, lossy: bool
) -> list[Output]:
    paths = list(dict.fromkeys(Path(os.path.abspath(source)) for source in sources))  # noqa: PTH100
    given = dict(zip(map(os.path.abspath, sources), sources, strict=True))
    roots = [Path(os.path.abspath(folder)) for folder in folders]  # noqa: PTH100
    outputs = []
    for path, name in zip(paths, output_names(paths, roots, format), strict=True):
        kind = formats.output_format(target / name, lossy=lossy)
        outputs.append(Output(target / name, kind, [given[str(path)]]))
    return outputs


def output_names(
    paths: Sequence[PurePath], roots: Sequence[PurePath], format: str | None
) -> list[str]:
    """Names are kept. Where two would meet, they keep their folders, and then their extensions.

    `paths` are the inputs, and `roots` the folders that were given. All are absolute.
    """
    common = _common_folder({*roots, *(path.parent for path in paths)})

    def spellings(path: PurePath) -> list[str]:
        suffix = formats.as_suffix(format) if format else _kept_suffix(path)
        root = next((root for root in roots if path.is_relative_to(root)), path.parent)
        near = path.relative_to(root)
        far = path.relative_to(common) if common else _with_drive_as_folder(path)
        return [
            f"{near.with_suffix('')}{suffix}",
            f"{far.with_suffix('')}{suffix}",
            f"{far}{suffix}",
        ]

    names = [spellings(path) for path in paths]
    for _ in range(2):  # a name that is wanted twice moves on to its next spelling
        uses = Counter(options[0].casefold() for options in names)
        names = [options[1:] if uses[options[0].casefold()] > 1 else options for options in names]
    taken: set[str] = set()
    chosen = []
    for name, *_ in names:
        while name.casefold() in taken:  # names that differ only in case are one on some disks
            name = f"{Path(name).with_suffix('')}_{Path(name).suffix}"
        taken.add(name.casefold())
        chosen.append(name)
    return chosen


def _common_folder(folders: set[PurePath]) -> PurePath | None:
    """None if they are on several drives."""
    some = next(iter(folders))
    for candidate in (some, *some.parents):
        if all(folder.is_relative_to(candidate) for folder in folders):
            return candidate
    return None


def _with_drive_as_folder(path: PurePath) -> PurePath:
    """A relative path that begins with the drive's letter, or with the server and the share."""
    drive = re.findall(r"\w[^\\:]*", path.drive)
    return type(path)(*drive, *path.parts[1:])


def _kept_suffix(path: PurePath) -> str:
    suffix = path.suffix.lower()
    name = formats.SUFFIXES.get(suffix)
    return suffix if name and formats.FORMATS[name].suits_pages else ".png"
