"""Make a copy of a document or a photograph for each reader, so that a leak can be traced."""

import logging
import os
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from io import BytesIO
from itertools import count, groupby
from pathlib import Path, PurePath

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File, file_name
from bopkit.api.arguments import names_format, output_format
from bopkit.api.originals import as_names, opened_original
from bopkit.errors import OutputError, UsageError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.folder_output import check_folder, folder_output
from bopkit.io.folders import is_folder
from bopkit.io.marking.layers import Original, Written
from bopkit.io.names import part_of_name
from bopkit.io.streams import check_destination, ends_in_slash, is_standard, write_output
from bopkit.stego.tracing.patterns import canonical

# Proof among 1,000 names takes 30 carriers that all read rightly, and a leak loses many.
FEWEST_CARRIERS = 100
_log = logging.getLogger("bopkit")


@dataclass(frozen=True)
class Marking:
    """What `mark` did.

    Attributes
    ----------
    copies : dict of str to str
        The file of each name.
    kinds : tuple of {"text", "page", "photograph"}
        What was watermarked: typed text, the glyphs in an image of a page, or a photograph's tones.
    carriers : tuple of int
        For each page, the glyphs or patches that carry the pattern, in the copy that has fewest.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.mark("images/cat.png", "alice", "hers.png", password="a long one").kinds
    ('photograph',)
    """

    copies: dict[str, str]
    kinds: tuple[str, ...]
    carriers: tuple[int, ...]


def mark(
    original: File,
    names: str | Iterable[str],
    output: File,
    *,
    password: str,
    format: str | None = None,
    force: bool = False,
    on_progress: Callable[[float, int], None] | None = None,
) -> Marking:
    """Write a copy for each name, which `trace` can tell from the others.

    Keep the original, byte for byte, and the password. Nothing else has to be recorded.

    Parameters
    ----------
    original : str, path or binary file
        A PDF, an image of one page or more, or a photograph.
    names : str or iterable of str
        The readers. Case and spacing make no difference.
    output : str, path or binary file
        A folder, which gets all the copies or none. For one name it may be a file.
    password : str
        Not empty.
    format : str, optional
        An extension such as `png`, where `output` has none. By default it is the original's.
    force : bool
        Replace files that exist.
    on_progress : callable, optional
        It gets the copies that are in a folder so far, and their total.

    Returns
    -------
    Marking
        The files, and how much each page carries. A page with too little gets a warning.

    Raises
    ------
    UsageError
        If the password or a name is empty, two names are the same, or several have no folder.
    InputError
        If the original cannot be read.
    OutputError
        If a copy exists and `force` is off, or cannot be written, or if its format does not suit
        the original: only the copy of a PDF is a PDF.

    See Also
    --------
    trace : Tell whose copy a leak was made from.
    embed : Hide data that can be read without the original.

    Examples
    --------
    >>> import bopkit
    >>> done = bopkit.mark("images/clean-page.png", ["alice", "bob"], "out/", password="a long one")
    >>> done.copies["bob"]
    'out/clean-page-bob.png'
    """
    readers = as_names(names)
    _check_all_differ(readers)
    folder = _folder_of(output, len(readers), format)
    if folder is None:
        check_destination(output, force=force, inputs=[original])
    with opened_original(original, password) as (document, source):
        suffix, target = _format_of_copies(document, None if folder else output, format)
        if folder is None:
            copies = {readers[0]: file_name(output)}
            written = [source.write_copy(readers[0], file := BytesIO(), target)]
            write_output(output, file.getvalue(), force=force)
        else:
            files = _file_names(document, readers, suffix)
            copies = {name: os.path.join(folder, file) for name, file in files.items()}  # noqa: PTH118
            check_folder(folder, map(PurePath, files.values()), force=force, inputs=[original])
            with folder_output(folder, force=force, inputs=[original]) as draft:
                paths = {name: draft / file for name, file in files.items()}
                written = _write_all(source, paths, target, on_progress)
    carriers = tuple(map(min, zip(*(each.carriers for each in written), strict=True)))
    _warn(document.name, written, carriers)
    return Marking(copies, tuple(sorted(written[0].kinds)), carriers)


def _check_all_differ(names: list[str]) -> None:
    """Two readers with one copy could not be told apart, and either might be blamed."""
    seen: dict[str, str] = {}
    for name in names:
        if (key := canonical(name)) in seen:
            raise UsageError(
                f"'{seen[key]}' and '{name}' are one name; each reader needs their own"
            )
        seen[key] = name


def _folder_of(output: File, copies: int, chosen: str | None) -> StrPath | None:
    if isinstance(output, str | os.PathLike):
        is_file = is_standard(output) or formats.is_named_as_image(output)
        is_file |= copies == 1 and bool(Path(output).suffix or chosen)
        if is_folder(output) or ends_in_slash(output) or not is_file:
            return output
    if copies > 1:
        raise UsageError(f"{file_name(output)}: {copies} names need a folder, such as copies/")
    return None


def _format_of_copies(document: Document, file: File | None, chosen: str | None) -> tuple[str, str]:
    """Their extension and its format. A photograph's mark would not fit a palette."""
    own = formats.FORMATS[document.format]
    if file is not None and names_format(file, chosen):
        target = output_format(file, chosen, lossy=True)
    elif chosen:
        target = formats.output_format(f"copy{formats.as_suffix(chosen)}", lossy=True)
    elif own.read_only or own.palette_only or (len(document) > 1 and not own.multi_page):
        target = "tiff" if len(document) > 1 else "png"
    else:
        target = document.format
    if (document.format == "pdf") != (target == "pdf"):
        raise OutputError(f"{document.name}: only the copy of a PDF is a PDF; convert it first")
    if len(document) > 1 and not formats.FORMATS[target].multi_page:
        raise OutputError(f"{document.name}: has {len(document)} pages, so its copy must be a TIFF")
    suffixes = formats.FORMATS[target].suffixes
    suffix = formats.as_suffix(chosen) if chosen else Path(document.name).suffix
    return suffix if suffix.lower() in suffixes else suffixes[0], target


def _file_names(document: Document, names: list[str], suffix: str) -> dict[str, str]:
    """Names that come out alike, on a system that ignores case too, are numbered."""
    stem, files, taken = part_of_name(Path(document.name).stem), {}, set()
    for name in names:
        plain = f"{stem}-{part_of_name(name.strip())}"
        choices = (plain if number == 1 else f"{plain}-{number}" for number in count(1))
        free = next(each for each in choices if canonical(each) not in taken)
        taken.add(canonical(free))
        files[name] = free + suffix
    return files


def _write_all(
    source: Original,
    paths: dict[str, Path],
    format: str,
    on_progress: Callable[[float, int], None] | None,
) -> list[Written]:
    written = []
    for name, path in paths.items():
        with path.open("w+b") as stream:
            written.append(source.write_copy(name, stream, format))
        if on_progress:
            on_progress(len(written), len(paths))
    return written


def _warn(name: str, written: list[Written], carriers: tuple[int, ...]) -> None:
    for warning in dict.fromkeys(warning for each in written for warning in each.warnings):
        _log.warning("%s: %s", name, warning)
    sparse = [page for page, count in enumerate(carriers, 1) if count < FEWEST_CARRIERS]
    if not sparse:
        return
    pages = "" if len(carriers) == 1 else f", page{'s' * (len(sparse) > 1)} {_ranges(sparse)}"
    most = max(carriers[page - 1] for page in sparse)
    _log.warning(
        f"{name}{pages}: too few glyphs to be sure of tracing: "
        f"{'at most ' * (len(sparse) > 1)}{most} carry the mark, and {FEWEST_CARRIERS} are needed"
    )


def _ranges(numbers: list[int]) -> str:
    """As "1-3, 7"."""
    runs = groupby(enumerate(numbers), lambda pair: pair[1] - pair[0])
    spans = ([number for _, number in run] for _, run in runs)
    return ", ".join(f"{run[0]}-{run[-1]}" if len(run) > 1 else str(run[0]) for run in spans)
