"""A TIFF's directories of tags, and which of them are pages."""

from collections.abc import Iterator, Mapping
from enum import IntEnum
from itertools import pairwise
from typing import Any, BinaryIO, Literal, NamedTuple

from PIL import ExifTags, TiffImagePlugin

from bopkit._runtime.limits import MAX_PAGES
from bopkit.errors import InputError
from bopkit.io.formats.pillow import lenient
from bopkit.io.formats.unreadable import CAMERA_RAW

Tag = ExifTags.Base
Tags = Mapping[int, Any]

# Values of PhotometricInterpretation, of PlanarConfiguration and of ExtraSamples.
WHITE_IS_ZERO, BLACK_IS_ZERO, RGB, PALETTE, MASK, SEPARATED, YCBCR = range(7)
INTERLEAVED, PLANAR = 1, 2
PREMULTIPLIED, STRAIGHT_ALPHA = 1, 2

_SENSOR_DATA = (32803, 34892)  # DNG's values of PhotometricInterpretation
_REDUCED_BIT, _PAGE_BIT, _MASK_BIT = 1, 2, 4  # of NewSubfileType
_OLD_REDUCED = 2  # a value of SubfileType
# Of a page's longer side. Pyramids halve it, and some writers mark whole pages as reduced.
_LARGEST_PREVIEW = 0.75
_MOST_DIRECTORIES = 4 * MAX_PAGES  # so that each page may have previews and a mask
_MOST_TAGS = 1 << 16  # as many as have a number
_LONG_POINTER = 18  # the type IFD8
# The bytes of a directory's count, of an entry and of an offset.
_CLASSIC_SIZES, _BIGTIFF_SIZES = (2, 12, 4), (8, 20, 8)


class Coding(IntEnum):
    """Values of Compression."""

    NONE = 1
    FAX_RUNS = 2
    GROUP_3 = 3
    GROUP_4 = 4
    LZW = 5
    OLD_JPEG = 6
    JPEG = 7
    FAX_RUNS_IN_WORDS = 32771
    PACKBITS = 32773
    THUNDERSCAN = 32809


class Directory(NamedTuple):
    offset: int
    frame: int | None
    """Its place in the file's main chain, or None for a SubIFD."""
    parent: int | None
    """The offset of the directory that it is a SubIFD of."""
    size: tuple[int, ...]
    is_reduced: bool
    is_mask: bool

    @property
    def longer_side(self) -> int:
        return max(self.size, default=0)


class Directories:
    def __init__(self, stream: BinaryIO) -> None:
        self._stream, self._end = stream, stream.seek(0, 2)
        stream.seek(0)
        self._header = stream.read(16)
        self.order: Literal["little", "big"] = "little" if self._header[:2] == b"II" else "big"
        self.is_bigtiff = b"+" in self._header[:4]
        self._seen: set[int] = set()

    def tags(self, offset: int, group: int | None = None) -> dict[int, Any]:
        """`group` is the tag that points to an EXIF or GPS directory."""
        # Pillow recognises BigTIFF only by a little-endian header, but takes the order apart.
        header = b"II+\0" + bytes(12) if self.is_bigtiff else b"II*\0" + bytes(4)
        tags = TiffImagePlugin.ImageFileDirectory_v2(header, self._header[:2], group)
        with lenient():
            self._stream.seek(offset)
            tags.load(self._stream)
            try:
                values = dict(tags)
            except KeyError as error:  # Pillow lists a tag whose values it has refused
                raise InputError(
                    f"its tags are damaged: tag {error} has no usable value"
                ) from error
        return values | (self._long_pointers(offset) if self.is_bigtiff else {})

    def pages(self) -> list[Directory]:
        """All images but masks, thumbnails and the lower levels of pyramids."""
        self._seen.clear()
        size = 8 if self.is_bigtiff else 4
        first = int.from_bytes(self._header[size : 2 * size], self.order)
        images = []
        for frame, offset in enumerate(list(self._chain(first))):
            images += _without_previews(self._family(offset, frame))
        images = _without_unmarked_levels(images)
        # A preview in the main chain may come before or after its page.
        largest = max((image.longer_side for image in images if not image.is_reduced), default=0)
        return [image for image in images if not (image.is_reduced and _is_small(image, largest))]

    def _family(self, offset: int, frame: int) -> list[Directory]:
        """A directory of the main chain, and its SubIFDs."""
        tags = self.tags(offset)
        family = [_describe(tags, offset, frame, None)]
        for first in numbers(tags, Tag.SubIFDs):
            try:
                children = list(self._chain(first))
            except InputError:
                if family[0].is_reduced:
                    raise InputError("the file is truncated: only a thumbnail is left") from None
                continue  # editors copy this tag and leave behind the previews that it points to
            described = (_describe(self.tags(child), child, None, offset) for child in children)
            family += [child for child in described if child.longer_side]
        return [image for image in family if not image.is_mask]

    def _chain(self, offset: int) -> Iterator[int]:
        """A chain that runs off the file is an error, not its end."""
        count_size, entry_size, offset_size = _BIGTIFF_SIZES if self.is_bigtiff else _CLASSIC_SIZES
        while offset and offset not in self._seen:
            self._seen.add(offset)
            if len(self._seen) > _MOST_DIRECTORIES:
                raise InputError(f"has over {MAX_PAGES:,} pages")
            self._stream.seek(min(offset, self._end))
            link = offset + count_size + entry_size * self._number(count_size)
            if link > self._end:
                raise InputError(f"the file is truncated at page {len(self._seen)}")
            yield offset
            self._stream.seek(link)
            offset = self._number(offset_size)

    def _long_pointers(self, offset: int) -> dict[int, Any]:
        """Pillow skips the type of tag with which a BigTIFF points to further directories."""
        self._stream.seek(offset)
        count = min(self._number(8), _MOST_TAGS)
        entries = [[self._number(size) for size in (2, 2, 8, 8)] for _ in range(count)]
        pointers: dict[int, Any] = {}
        for tag, kind, length, value in entries:
            if kind == _LONG_POINTER and length == 1:
                pointers[tag] = value
            elif kind == _LONG_POINTER:
                self._stream.seek(min(value, self._end))
                pointers[tag] = tuple(self._number(8) for _ in range(min(length, MAX_PAGES)))
        return pointers

    def _number(self, size: int) -> int:
        return int.from_bytes(self._stream.read(size), self.order)


def numbers(tags: Tags, tag: int) -> tuple[int, ...]:
    """A tag's whole numbers. Pillow gives one alone bare, and those of type BYTE as bytes."""
    values = tags.get(tag, ())
    values = values if isinstance(values, tuple | bytes) else (values,)
    return tuple(value for value in values if isinstance(value, int))


def channel_count(tags: Tags) -> int:
    return max(numbers(tags, Tag.SamplesPerPixel), default=1)


def _describe(tags: Tags, offset: int, frame: int | None, parent: int | None) -> Directory:
    meaning = tags.get(Tag.PhotometricInterpretation)
    if meaning in _SENSOR_DATA or Tag.DNGVersion in tags:  # any plain image in it is a preview
        raise InputError(CAMERA_RAW.refusal())
    flags = sum(numbers(tags, Tag.NewSubfileType))
    # What claims to be a page as well is kept: a stray mask does less harm than a lost page.
    is_flagged_mask = flags & (_MASK_BIT | _PAGE_BIT) == _MASK_BIT
    return Directory(
        offset,
        frame,
        parent,
        size=numbers(tags, Tag.ImageWidth) + numbers(tags, Tag.ImageLength),
        is_reduced=bool(flags & _REDUCED_BIT) or tags.get(Tag.SubfileType) == _OLD_REDUCED,
        is_mask=meaning == MASK or is_flagged_mask,
    )


def _without_previews(family: list[Directory]) -> list[Directory]:
    """Within a family, a small image is a preview even if it is not marked as one."""
    if len(family) < 2:
        return family
    largest = max(image.longer_side for image in family)
    large = [image for image in family if not _is_small(image, largest)]
    return [image for image in large if not image.is_reduced] or large[:1]


def _without_unmarked_levels(images: list[Directory]) -> list[Directory]:
    """ImageMagick marks a pyramid's levels as pages. No real pages halve twice in a row."""
    halves = [False, *(_is_half(b.size, a.size) for a, b in pairwise(images)), False]
    return [
        image
        for place, image in enumerate(images)
        if not (halves[place] and (halves[place - 1] or halves[place + 1]))
    ]


def _is_half(size: tuple[int, ...], whole: tuple[int, ...]) -> bool:
    sides = zip(size, whole, strict=False)
    return size != whole and all(abs(2 * side - full) <= 1 for side, full in sides)


def _is_small(image: Directory, largest: int) -> bool:
    return image.longer_side <= _LARGEST_PREVIEW * largest
