"""Find the page in its picture, one stage of `clean` at a time."""

from dataclasses import replace

import numpy as np
from numpy.typing import ArrayLike

from bopkit._runtime.pillow_images import ImageLike
from bopkit.api.single_pages import as_one_page
from bopkit.errors import InputError, UsageError
from bopkit.io.affine import Box
from bopkit.io.polygons import Points
from bopkit.pipeline.analyse import Analyse
from bopkit.pipeline.options import Cleaning
from bopkit.pipeline.overrides import as_corners
from bopkit.pipeline.page import Page
from bopkit.pipeline.stage import Stage, run_stages
from bopkit.pipeline.stages.geometry import remove_gutter_shadow, resample
from bopkit.scan.upright import orientation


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

    See Also
    --------
    crop_to_sheet : Crop to these corners.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/sheet-photo.jpg") as photo:
    ...     bopkit.find_sheet(photo).shape
    (4, 2)
    """
    (page,) = Analyse(Cleaning(crop=True))(as_one_page(image))
    return None if page.layout.corners is None else np.array(page.layout.corners)


def crop_to_sheet(image: ImageLike, corners: ArrayLike | None = None) -> np.ndarray:
    """Crop to the sheet, and undo the perspective.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them. A Pillow image's EXIF
        gives the focal length, which makes the sheet's shape more exact.
    corners : array_like, optional
        Four rows of x and y, clockwise from the top left. By default, those of `find_sheet`.

    Returns
    -------
    ndarray
        Bool for a bi-level page, and otherwise 8-bit grey or RGB. With no sheet it is all of
        `image`.

    Raises
    ------
    UsageError
        If the corners do not go clockwise round a sheet in the image.

    See Also
    --------
    find_sheet : The corners alone.
    crop : Cut a page down to its ink.
    flatten : For a page that is not flat.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/sheet-photo.jpg") as photo:
    ...     height, width, _ = bopkit.crop_to_sheet(photo).shape
    >>> round(max(height, width) / min(height, width), 1)  # A4
    1.4
    """
    page = as_one_page(image)
    if corners is not None:
        page = replace(
            page, overrides={"corners": _given_corners(corners, page.source.pixels.shape)}
        )
    return _framed(page, Cleaning(crop=True))[0]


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

    See Also
    --------
    turn_upright : Turn the page by this angle.
    find_skew : The small angle of its lines.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> bopkit.find_orientation(np.rot90(bopkit.read_page("images/clean-page.png")))
    90
    """
    return orientation.find_orientation(as_one_page(image).analysis())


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

    See Also
    --------
    deskew : Turn by a small angle, so that the lines are level.

    Examples
    --------
    >>> import numpy as np
    >>> import bopkit
    >>> page = bopkit.read_page("images/clean-page.png")
    >>> np.array_equal(bopkit.turn_upright(page[::-1, ::-1]), page)
    True
    """
    return _framed(as_one_page(image), Cleaning(upright=True))[0]


def flatten(image: ImageLike) -> np.ndarray:
    """Flatten an upright page that is curled, folded or creased, and drop all that is round it.

    Parameters
    ----------
    image : array_like or Pillow image
        A bi-level page, or grey or RGB samples as `binarize` takes them.

    Returns
    -------
    ndarray
        Bool for a bi-level page, and otherwise 8-bit grey or RGB. A flat page comes back as it was.

    See Also
    --------
    crop_to_sheet : Undo only the perspective of a flat sheet.

    References
    ----------
    .. [1] Jiang and others, "Revisiting Document Image Dewarping by Grid Regularization", 2022.

    Examples
    --------
    >>> from PIL import Image
    >>> import bopkit
    >>> with Image.open("images/book-photo.jpg") as photo:
    ...     flat = bopkit.flatten(photo)
    >>> abs(bopkit.find_skew(bopkit.binarize(flat))) < 0.3
    True
    """
    page = as_one_page(image)
    (found,) = Analyse(Cleaning(crop=True, flatten=True))(page)
    if not (found.layout.is_flattened or "slice-dropped" in dict(found.layout.remarks)):
        return np.array(page.picture().pixels)
    return resample(found)[0].picture().pixels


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
    return _framed(as_one_page(image), Cleaning(split=True, right_to_left=right_to_left))


def _framed(page: Page, options: Cleaning) -> list[np.ndarray]:
    stages: list[Stage] = [Analyse(options), remove_gutter_shadow, resample]
    return [each.picture().pixels for each in run_stages(stages, page)]


def _given_corners(corners: ArrayLike, shape: tuple[int, ...]) -> Points:
    try:
        points = as_corners(np.asarray(corners, float).tolist())
    except (TypeError, ValueError, InputError) as error:
        reason = error if isinstance(error, InputError) else "must be four pairs of numbers"
        raise UsageError(f"the corners {reason}") from error
    frame = Box(0, 0, shape[1], shape[0])
    sheet = Box.around(points)
    if not (frame.grown(max(shape[:2])).holds(sheet) and sheet.within(frame).area):
        raise UsageError(f"the corners lie far outside the image, which is {shape[1]} x {shape[0]}")
    return points
