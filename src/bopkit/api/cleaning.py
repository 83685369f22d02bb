"""`clean` on files, for the command and for Python callers."""

import inspect
import os
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from functools import wraps
from typing import TYPE_CHECKING, Any, ParamSpec

from bopkit._runtime.atomic import StrPath
from bopkit._runtime.file_objects import File
from bopkit.api.arguments import Source
from bopkit.api.batches import for_documents, run_batch
from bopkit.batch.options import Options, Work
from bopkit.batch.recipes import RecipeFile
from bopkit.batch.summary import Summary
from bopkit.errors import UsageError
from bopkit.io.coding import Coding
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.document import decide_book
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.overrides import Colour
from bopkit.pipeline.recipe import OPTION_NAMES
from bopkit.pipeline.render import Render
from bopkit.pipeline.separators import Separator
from bopkit.scan.binarization import Method
from bopkit.scan.ocr.words import EngineName

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory

_Parameters = ParamSpec("_Parameters")


def _refusing_unknown_options(
    function: Callable[_Parameters, Summary],
) -> Callable[_Parameters, Summary]:
    """With the `UsageError` that callers catch, where Python would raise a `TypeError`."""

    @wraps(function)
    def checked(*arguments: _Parameters.args, **options: _Parameters.kwargs) -> Summary:
        known = inspect.signature(function).parameters.keys()
        if unknown := options.keys() - known:
            from difflib import get_close_matches

            close = get_close_matches(min(unknown), known, n=1)
            hint = f"; did you mean {close[0]!r}?" if close else ""
            raise UsageError(f"`clean` has no option {min(unknown)!r}{hint}")
        return function(*arguments, **options)

    return checked


@_refusing_unknown_options
def clean_files(
    inputs: Source | Sequence[Source],
    output: File,
    *,
    format: str | None = None,
    force: bool = False,
    resume: bool = False,
    jobs: int | None = None,
    executor: Executor | None = None,
    report: File | None = None,
    jbig2: str = "symbols",
    pdfa: bool = False,
    title: str | None = None,
    author: str | None = None,
    max_size: int | str | None = None,
    duplex: bool = False,
    separate: Separator | None = None,
    code: str | None = None,
    text: File | None = None,
    recipe: StrPath | None = None,
    binarize: bool | None = None,
    denoise: bool | None = None,
    borders: bool | None = None,
    deskew: bool | None = None,
    crop: bool | None = None,
    upright: bool | None = None,
    flatten: bool | None = None,
    resize: bool | None = None,
    margins: bool | None = None,
    enlarge: bool | None = None,
    split: bool | None = None,
    right_to_left: bool | None = None,
    drop_blank: bool | None = None,
    book: bool | None = None,
    dpi: float | tuple[float, float] | None = None,
    paper: str | None = None,
    ocr: str | None = None,
    ocr_engine: EngineName | None = None,
    redo_ocr: bool | None = None,
    strength: float | None = None,
    memory: "GlyphMemory | StrPath | None" = None,
    colour: Colour | None = None,
    method: Method | None = None,
    threshold: int | None = None,
    window: int | None = None,
) -> Summary:
    """Do all that the command `bopkit clean` does, from scans and photographs to a PDF or images.

    An option that is None is as the recipe has it, or else as the command has it by default.

    Parameters
    ----------
    inputs : str, path, binary file, Pillow image or a sequence of them
        Files and folders. With a recipe, an empty list stands for all the files that it names.
    output : str, path or binary file
        One file for all pages, or a folder.
    format, force, resume, jobs, executor, report, jbig2
        As for `process`.
    pdfa, title, author, max_size, duplex, separate, code
        As for `convert`.
    text : str, path or binary file, optional
        Where the words of `ocr` go too: a `.txt` or `.hocr` file, or just `txt` or `hocr` for a
        file beside each output. A binary file gets plain text.
    recipe : str or path, optional
        A JSON file of the options, the order of the pages, and each page's own settings. It is
        written if it is absent, and obeyed and brought up to date if it is there.
    binarize, denoise, borders, deskew, crop, upright, flatten, resize, margins, enlarge : bool
        The steps, which are on by default. Without `deskew`, `crop`, `upright`, `flatten`,
        `resize` and `margins` are off too. Without `borders`, `crop` and `margins` are.
    split, right_to_left : bool
        Cut spreads at the gutter, and put the right page first.
    drop_blank : bool
        Leave out blank pages.
    book : bool
        Give all pages one size, one scale, even margins and one weight of print.
    dpi : float or (float, float)
        Dots an inch, whatever the files say.
    paper : str
        A size to fit every page on, such as `a4`, `letter`, `card` or `130x200mm`.
    ocr : str
        The languages in which to make a PDF searchable, such as `eng` or `deu+fra`.
    ocr_engine : {"auto", "rapidocr", "tesseract"}
        By default, the better one that is installed and has the languages.
    redo_ocr : bool
        Replace the hidden text that a scan in a PDF has.
    strength : float
        How hard to denoise, from 0 to 4. It is 1 by default.
    memory : GlyphMemory, str or path
        Taught print for denoising to recall from. A recipe needs its file.
    colour : {"auto", "bw", "keep", "tones"}
        What stays in tone. By default a PDF has ink where that loses nothing.
    method, threshold, window
        As for `binarize`.

    Returns
    -------
    Summary
        In a batch one failure does not stop the rest. It is recorded here, and `check` raises.

    Raises
    ------
    UsageError
        If an option is unknown or does not go with another, or no engine has a language of `ocr`.
    InputError
        Before any work, if the recipe has a fault. Also if the only input cannot be read; with
        several, that is in the summary.
    OutputError
        Before any work, if an output exists and neither `force` nor `resume` is on, or if its
        format cannot hold the pages.
    CapacityError
        If `output` is a PDF that cannot be made to fit `max_size`.

    See Also
    --------
    clean : One page in memory.
    process : Steps of your own.

    Examples
    --------
    >>> import bopkit
    >>> summary = bopkit.clean_files("images/spread.jpg", "pages.pdf", split=True, recipe="r.json")
    >>> [page.side for page in summary.files[0].pages]
    ['left', 'right']
    """
    given = dict(locals())
    flags = {name: given[name] for name in OPTION_NAMES if given[name] is not None}
    options = Options(format, force, resume, jobs, executor, coding=Coding(jbig2))
    options = for_documents(options, pdfa, title, author, max_size, duplex, separate, code)
    return run_batch(cleaning_work(flags, recipe), inputs, output, options, report, text)


def export_recipe(
    recipe: StrPath, output: StrPath, on_progress: Callable[[float, int], None]
) -> Summary:
    """As `bopkit clean --recipe` alone. An error from `on_progress` ends it, with no output."""
    return run_batch(cleaning_work({}, recipe), [], output, Options(on_progress=on_progress))


def cleaning_work(flags: dict[str, Any], recipe_path: StrPath | None) -> Work:
    """`flags` are only those that were given. The recipe has a say in the others."""
    recipe = None if recipe_path is None else RecipeFile(recipe_path, flags)
    cleaning = cleaning_from(recipe.flags if recipe else flags)
    decide = decide_book if cleaning.book else None
    return Work([Render(cleaning)], cleaning.needs, Analyse(cleaning), decide, recipe)


def cleaning_from(flags: dict[str, Any]) -> Cleaning:
    """A memory may be given by its path."""
    if isinstance(memory := flags.get("memory"), str | os.PathLike):
        from bopkit.restore.glyphs import GlyphMemory

        flags = flags | {"memory": GlyphMemory.load(memory)}
    return Cleaning.from_flags(**flags)
