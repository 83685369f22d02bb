"""`clean` for one page in memory, and those of its stages that keep a page in its frame."""

import logging
from dataclasses import replace
from typing import TYPE_CHECKING

from bopkit._runtime.pillow_images import ImageLike
from bopkit.api.single_pages import as_one_page
from bopkit.bilevel.rows import as_page
from bopkit.core.bits import Bits
from bopkit.io.picture import as_dpi
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.page import Page
from bopkit.pipeline.render import Render
from bopkit.pipeline.stage import run_stages
from bopkit.pipeline.stages.margins import ClearMargins
from bopkit.pipeline.stages.reading import ReadWords
from bopkit.scan.ocr.words import EngineName, Word
from bopkit.scan.paper_sizes import believable_size

if TYPE_CHECKING:
    from bopkit.restore.glyphs import GlyphMemory


def clean(
    image: ImageLike,
    *,
    denoise: bool = True,
    borders: bool = True,
    deskew: bool = True,
    strength: float = 1.0,
    memory: "GlyphMemory | None" = None,
    dpi: float | tuple[float, float] | None = None,
    enlarge: bool = False,
    crop: bool = True,
    upright: bool = True,
    flatten: bool = True,
    margins: bool = True,
) -> Bits:
    """Find the page in a scan or photograph, binarize and restore it, and straighten it.

    These are the stages of the command `bopkit clean --colour bw`, so pictures are dithered. If
    the ink does not hold what the image says, the logger `bopkit` warns of it.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.
    denoise : bool
        Remove dirt and mend glyphs.
    borders : bool
        Remove the scanner's black borders. Without this, `crop` and `margins` are off too.
    deskew : bool
        Turn the lines level. Without this, `crop`, `upright`, `flatten` and `margins` are off too.
    strength : float
        How hard to denoise, from 0 to 4.
    memory : GlyphMemory, optional
        Taught print for denoising to recall from.
    dpi : float or (float, float), optional
        Dots an inch, across and down. A fax needs it to be turned without shearing, as its pixels
        are not square. By default it is what a Pillow image says, as the command takes it from
        the file.
    enlarge : bool
        Enlarge small print, two to four times, before binarizing it. The command does so by
        default, as a file can say that its resolution grew.
    crop : bool
        Crop to the sheet and undo the perspective, as `crop_to_sheet` does.
    upright : bool
        Turn a sideways or upside-down page, as `turn_upright` does.
    flatten : bool
        Flatten curls, folds and creases, as `flatten` does.
    margins : bool
        Remove punch holes and the remains of borders, as `clear_margins` does.

    Returns
    -------
    ndarray of bool
        The page. With neither `deskew` nor `enlarge` it has the shape of `image`.

    See Also
    --------
    clean_files : Files and folders, with tones, OCR and every other option of the command.
    denoise : Only the restoring, for a bi-level page.

    Examples
    --------
    >>> import bopkit
    >>> page = bopkit.clean(bopkit.read_page("images/worn-page.png"), dpi=240)
    >>> bopkit.compare(bopkit.read_page("images/clean-page.png"), page).f_measure > 97
    True
    """
    cleaning = Cleaning.from_flags(
        denoise=denoise,
        borders=borders,
        margins=margins,
        deskew=deskew,
        crop=crop,
        upright=upright,
        flatten=flatten,
        enlarge=enlarge,
        strength=strength,
        memory=memory,
        colour="bw",
    )
    cleaned = _cleaned(as_one_page(image, dpi), replace(cleaning, enlarge_images=True))
    if cleaned.loss and (remark := cleaned.loss.remark()):
        logging.getLogger("bopkit").warning("the image: %s", remark)
    return cleaned.picture().pixels


def clear_margins(page: ImageLike, *, dpi: float | tuple[float, float] | None = None) -> Bits:
    """Remove punch holes, and what `remove_borders` leaves of borders outside the print.

    Page numbers, stamps and notes in the margin stay.

    Parameters
    ----------
    page : array_like or Pillow image
        A bi-level page, with True for ink.
    dpi : float or (float, float), optional
        Dots an inch, which tell how large a hole is. By default it is what a Pillow image says.

    Returns
    -------
    ndarray of bool
        The page, of the same size.

    See Also
    --------
    remove_borders : Whiten the solid black along the edges.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> y, x = np.indices((1169, 827))  # A4 at 100 dpi
    >>> holes = (np.hypot(y - 427, x - 47) < 12) | (np.hypot(y - 742, x - 47) < 12)
    >>> int(bopkit.clear_margins(holes, dpi=100).sum())
    0
    """
    (cleared,) = ClearMargins()(as_one_page(as_page(page), as_dpi(dpi, page)))
    return cleared.picture().pixels


def is_blank(image: ImageLike, *, dpi: float | tuple[float, float] | None = None) -> bool:
    """Tell whether a page shows nothing but dirt, holes, borders and show-through.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.
    dpi : float or (float, float), optional
        Dots an inch, which tell how small print can be. By default it is what a Pillow image says.

    Returns
    -------
    bool
        Whether `clean --drop-blank` would leave it out. One word or a page number keeps it.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bopkit.is_blank(np.zeros((900, 600), bool)), bopkit.is_blank(np.eye(900, 600, dtype=bool))
    (True, False)
    """
    return _cleaned(as_one_page(image, dpi), Cleaning.from_flags(drop_blank=True)).blank


def guess_dpi(image: ImageLike, *, whole_sheet: bool = False) -> float:
    """Give a photograph of a page a believable resolution: one at which its print has a usual size.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.
    whole_sheet : bool
        It is cropped to its sheet, so its shape may show it to be A4, Letter, a card or a receipt.

    Returns
    -------
    float
        Dots an inch. It is a guess, as a photograph has no scale.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> round(bopkit.guess_dpi(np.zeros((3508, 2480), bool), whole_sheet=True))
    300
    """
    page = as_one_page(image).analysis()
    return believable_size(page, is_cropped=whole_sheet, is_whole_sheet=whole_sheet)[0]


def read_words(
    image: ImageLike,
    languages: str = "eng",
    *,
    dpi: float | tuple[float, float] | None = None,
    engine: EngineName = "auto",
) -> list[Word]:
    """Read an upright, clean page with RapidOCR or with Tesseract.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.
    languages : str
        Tesseract's names for them, such as `eng` or `deu+fra`, as `clean --ocr` takes them.
    dpi : float or (float, float), optional
        Dots an inch, across and down. A fax needs it, as its pixels are not square. By default it
        is what a Pillow image says.
    engine : {"auto", "rapidocr", "tesseract"}
        By default, the better one that is installed and has the languages.

    Returns
    -------
    list of Word
        In reading order.

    Raises
    ------
    UsageError
        If there is no engine, or it lacks a language.

    Examples
    --------
    >>> import bopkit
    >>> words = bopkit.read_words(bopkit.read_page("images/clean-page.png")[:150])
    >>> [word.text for word in words[:3]]
    ['The', 'harbour', 'office']
    """
    (page,) = ReadWords(languages, engine)(as_one_page(image, dpi))
    return list(page.words)


def _cleaned(page: Page, cleaning: Cleaning) -> Page:
    (cleaned,) = run_stages([Analyse(cleaning), Render(cleaning)], page)
    return cleaned
