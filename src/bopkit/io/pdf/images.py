"""What an image's dictionary says, and which of a page's images a scanner may have made."""

import math
from collections.abc import Iterator
from typing import Any

import pikepdf
from pikepdf import Name

from bopkit.errors import InputError
from bopkit.io.affine import Box
from bopkit.io.pdf.content import Mark

_LOGO_SHARE = 0.05  # of the page; a smaller image in tones may be a logo or a signature
SAME_RESOLUTION = 0.02  # writers round their matrices


def choices_of_scan(images: list[Mark], page: Box) -> Iterator[list[Mark]]:
    """The largest image with its strips, tiles and layers, from the fewest to the most."""
    main = max(images, key=lambda image: image.bounds.within(page).area)

    images = [image for image in images if _layer_keys(image) == _layer_keys(main)]

    def belongs(image: Mark) -> bool:
        is_large = image.bounds.within(page).area >= _LOGO_SHARE * page.area
        is_tile = math.isclose(fineness(image), fineness(main), rel_tol=SAME_RESOLUTION)
        return is_large or is_tile or any(map(is_bilevel, with_masks(image)))

    last = max(place for place, image in enumerate(images) if belongs(image))
    # A small picture belongs too if it lies among the layers, and not on top of them.
    related = [
        image
        for image in images[: last + 1]
        if belongs(image) or image.bounds.within(main.bounds).area
    ]
    # A translucent image is mostly a watermark, but some copiers lay their print over so.
    solid = [image for image in related if image is main or not _is_translucent(image)]
    yield solid
    if solid != related:
        yield related


def is_bilevel(image: Any) -> bool:
    return bool(image.get("/ImageMask")) or image.get("/BitsPerComponent") == 1


def size_of(image: Mark) -> tuple[int, int]:
    """In pixels, or in those of its mask where they are finer."""
    parts = with_masks(image)
    try:
        return max(int(part.Width) for part in parts), max(int(part.Height) for part in parts)
    except (AttributeError, TypeError) as error:
        raise InputError("an image on it is damaged: it gives no size") from error


def fineness(image: Mark) -> float:
    """Pixels to a unit of the page."""
    return math.sqrt(abs(math.prod(size_of(image)) / image.state.matrix.determinant))


def filters_of(image: Any) -> list[Any]:
    filters = image.get("/Filter", pikepdf.Array())
    return list(filters) if isinstance(filters, pikepdf.Array) else [filters]


def stored_size(images: list[Mark]) -> int:
    """In bytes. An image within the page's instructions counts for none."""
    parts = (part for image in images for part in with_masks(image))
    return sum(int(part.get("/Length", 0)) for part in parts)


def is_lossy(image: Mark) -> bool:
    return any(each in (Name.DCTDecode, Name.JPXDecode) for each in filters_of(image.image))


def with_masks(image: Mark) -> list[Any]:
    masks = (image.image.get(key) for key in ("/Mask", "/SMask"))
    return [image.image, *(mask for mask in masks if isinstance(mask, pikepdf.Stream))]


def _is_translucent(image: Mark) -> bool:
    mask = image.image.get("/SMask")
    return image.state.opacity < 1 or (isinstance(mask, pikepdf.Stream) and not is_bilevel(mask))


def _layer_keys(image: Mark) -> list[bytes]:
    return [layer.unparse() for layer in image.layers]
