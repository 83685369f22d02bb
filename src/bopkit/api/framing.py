"""Find the page in its picture, one stage of `clean` at a time."""

import numpy as np

from bopkit._runtime.pillow_images import ImageLike
from bopkit.api.single_pages import as_one_page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.pipeline.stages import framing
from bopkit.pipeline.stages.spreads import Split


def find_sheet(image: ImageLike) -> np.ndarray | None:
    """Find the corners of the sheet in a photograph, or on a flatbed.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.

    Returns
    -------
    ndarray of float or None
        Four rows of x and y, clockwise from the top left. None if the sheet fills the picture, or
        if cropping might cut off print.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/sheet-photo.jpg") as photo:
    ...     bopkit.find_sheet(photo).shape
    (4, 2)
    """
    (page,) = framing.crop_to_sheet(as_one_page(image))
    return None if page.corners is None else np.array(page.corners)


def crop_to_sheet(image: ImageLike) -> np.ndarray:
    """Crop to the sheet that `find_sheet` finds, and undo the perspective.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them. A Pillow image's EXIF
        gives the focal length, which makes the sheet's shape more exact.

    Returns
    -------
    ndarray
        Bool for a bi-level page, and otherwise 8-bit grey or RGB. With no sheet it is all of
        `image`.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/sheet-photo.jpg") as photo:
    ...     height, width, _ = bopkit.crop_to_sheet(photo).shape
    >>> round(max(height, width) / min(height, width), 1)  # A4
    1.4
    """
    return _framed(framing.crop_to_sheet, image)[0]


def find_orientation(image: ImageLike) -> int | None:
    """Tell which way is up, by recalling the page's glyphs from a Boolean memory.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.

    Returns
    -------
    int or None
        The clockwise degrees that would stand it upright: 0, 90, 180 or 270. None in doubt.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bopkit.find_orientation(np.rot90(bopkit.read_page("images/clean-page.png")))
    90
    """
    return framing.orientation_of(as_one_page(image))


def turn_upright(image: ImageLike) -> np.ndarray:
    """Turn a sideways or upside-down page as `find_orientation` says. No pixel changes its value.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.

    Returns
    -------
    ndarray
        Bool for a bi-level page, and otherwise 8-bit grey or RGB. In doubt it is not turned.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> page = bopkit.read_page("images/clean-page.png")
    >>> np.array_equal(bopkit.turn_upright(page[::-1, ::-1]), page)
    True
    """
    return _framed(framing.turn_upright, image)[0]


def flatten(image: ImageLike) -> np.ndarray:
    """Flatten an upright page that is curled, and drop the slice of its facing page.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.

    Returns
    -------
    ndarray
        Bool for a bi-level page, and otherwise 8-bit grey or RGB. A flat page comes back as it was.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/book-photo.jpg") as photo:
    ...     flat = bopkit.flatten(photo)
    >>> abs(bopkit.find_skew(bopkit.binarize(flat))) < 0.3
    True
    """
    return _framed(framing.flatten, image)[0]


def split_spread(image: ImageLike, *, right_to_left: bool = False) -> list[np.ndarray]:
    """Cut an upright spread at its gutter, and remove the gutter's shadow.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.
    right_to_left : bool
        Give the right page first.

    Returns
    -------
    list of ndarray
        The two pages, not yet levelled, or the one page if it is no spread. They are bool for a
        bi-level scan, and otherwise 8-bit grey or RGB.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/spread.jpg") as spread:
    ...     len(bopkit.split_spread(spread))
    2
    """
    return _framed(Split(right_to_left), image)


def _framed(stage: Stage, image: ImageLike) -> list[np.ndarray]:
    pages = run_stages([stage, framing.resample], as_one_page(image))
    return [page.picture().pixels for page in pages]
