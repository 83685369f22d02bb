"""One page of a file: its samples as they are stored, and what the file says about them."""

import re
from dataclasses import dataclass, field, replace
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from bopkit._runtime.copying import copied
from bopkit._runtime.pillow_images import stated_dpi
from bopkit._runtime.scalars import as_number
from bopkit._runtime.threads import spans
from bopkit.core.bits import Bits
from bopkit.errors import UsageError
from bopkit.io.colours import GLANCE_STEP, Colours, index_colours
from bopkit.io.orientation import orient, swaps_axes
from bopkit.io.patches import Patch, flattened

DEFAULT_DPI = 300.0  # of a PDF's page, where the source names none
LOWEST_DPI, HIGHEST_DPI = 1, 1e6  # exclusive; writers put 0 or 1 for "unknown"
_LUMA = np.array([0.299, 0.587, 0.114], np.float32)  # ITU-R BT.601
_PIXELS_AT_ONCE = 1 << 18
_XMP_ORIENTATION = re.compile(rb"""(tiff:Orientation(?:=["']|>))[2-8]""")


def as_dpi(dpi: Any, image: object = None) -> tuple[float, float] | None:
    """Dots an inch across and down, as a caller gave them, or else as a Pillow `image` says."""
    if dpi is None:
        stated = stated_dpi(image)
        return stated if stated and max(stated) < HIGHEST_DPI else None
    given = list(dpi) if np.iterable(dpi) and not isinstance(dpi, str) else [dpi, dpi]
    pair = [as_number(value, "the resolution") for value in given]
    if len(pair) != 2 or not all(LOWEST_DPI < value < HIGHEST_DPI for value in pair):
        raise UsageError(f"{dpi} is no resolution in dots an inch")
    return pair[0], pair[1]


@dataclass(frozen=True)
class Metadata:
    dpi: tuple[float, float] | None = None
    orientation: int = 1
    """How to turn the stored pixels upright, numbered as in EXIF."""
    icc: bytes | None = None
    exif: bytes | None = None
    """A TIFF structure, without the "Exif" prefix of JPEG."""
    xmp: bytes | None = None
    text: dict[str, str] = field(default_factory=dict)
    lossy_size: int | None = None
    """The bytes that the samples took, if they were read from a JPEG."""
    native: dict[str, Any] = field(default_factory=dict)
    """By format name, what only that format can write back, while the samples keep their layout."""


@dataclass(frozen=True, eq=False)
class Picture:
    pixels: np.ndarray
    """Bool with True for ink, palette indices, or samples as [y, x] or [y, x, channel]."""
    metadata: Metadata = Metadata()
    palette: Colours | None = None
    depth_limit: int | None = None
    """The largest sample or index, where that is less than the dtype holds."""
    colour_key: tuple[int, ...] | None = None
    """The samples of the one colour that is transparent."""
    cmyk: bool = False
    retoned: bool = False
    """The samples are new, so no stream of the source stands for them."""
    patches: tuple[Patch, ...] = ()
    """The blocks in tone of a mixed page, whose `pixels` are the ink of the rest."""

    @property
    def is_mixed(self) -> bool:
        return bool(self.patches)

    @property
    def is_bilevel(self) -> bool:
        return self.pixels.dtype == np.bool_

    @property
    def maximum(self) -> int:
        return 1 if self.is_bilevel else self.depth_limit or np.iinfo(self.pixels.dtype).max

    @property
    def channels(self) -> int:
        return self.pixels.shape[2] if self.pixels.ndim == 3 else 1

    @property
    def has_alpha(self) -> bool:
        return self.channels in (2, 4) and not self.cmyk

    @property
    def colour_channels(self) -> int:
        return self.channels - 1 if self.has_alpha else self.channels

    @property
    def mode(self) -> str:
        if self.is_bilevel:
            return "bi-level"
        if self.palette is not None:
            return "palette"
        return "CMYK" if self.cmyk else ("grey", "grey+alpha", "RGB", "RGBA")[self.channels - 1]

    def upright(self) -> Self:
        turn, dpi = self.metadata.orientation, self.metadata.dpi
        if turn == 1:
            return self
        if dpi and swaps_axes(turn):
            dpi = (dpi[1], dpi[0])
        xmp = self.metadata.xmp and _XMP_ORIENTATION.sub(rb"\g<1>1", self.metadata.xmp)
        metadata = replace(self.metadata, orientation=1, dpi=dpi, xmp=xmp, native={})
        return replace(self, pixels=copied(orient(self.pixels, turn)), metadata=metadata)

    def with_page(self, page: Bits) -> "Picture":
        """A bi-level picture with this one's resolution and descriptions."""
        return Picture(page, replace(self.metadata, icc=None, native={}))

    def with_tones(self, samples: np.ndarray) -> "Picture":
        """Plain samples with this one's resolution and descriptions."""
        cmyk = self.cmyk and samples.shape[2:] == (4,)
        icc = self.metadata.icc if cmyk == self.cmyk else None
        return Picture(samples, replace(self.metadata, icc=icc, native={}), cmyk=cmyk, retoned=True)

    def expanded(self) -> "Picture":
        """The same look as plain grey or RGB, 8 or 16 bits, with alpha only if it is needed."""
        pixels, metadata = self.pixels, replace(self.metadata, native={})
        if self.is_mixed:
            pixels = flattened(pixels, self.patches)
        elif self.is_bilevel:
            pixels = pixels.view(np.uint8) - np.uint8(1)  # ink becomes 0, and paper wraps to 255
        elif self.palette is not None:
            is_opaque = self.palette[:, 3].min() == 255
            pixels = (self.palette[:, :3] if is_opaque else self.palette)[pixels]
        elif self.cmyk:
            light = (self.maximum - pixels).astype(np.uint32)
            mixed = (light[..., :3] * light[..., 3:] + self.maximum // 2) // self.maximum
            pixels, metadata = mixed.astype(pixels.dtype), replace(metadata, icc=None)
        else:
            full = np.iinfo(pixels.dtype).max
            if self.maximum != full:
                levels = np.round(np.arange(self.maximum + 1) * full / self.maximum)
                pixels = levels.astype(pixels.dtype)[pixels]
            if self.colour_key is not None:
                pixels = np.dstack([pixels, (self.visible() * full).astype(pixels.dtype)])
        return Picture(pixels, metadata)

    def indexed(self) -> "Picture | None":
        """The same look with a palette, if 256 colours of 8 bits can give it."""
        if self.palette is not None:
            return self
        plain = self.expanded()
        found = index_colours(plain.pixels) if plain.pixels.dtype == np.uint8 else None
        return found and Picture(found[0], plain.metadata, found[1])

    def visible(self) -> Bits:
        """The pixels that are not fully transparent."""
        if self.palette is not None:
            return (self.palette[:, 3] > 0)[self.pixels]
        if self.has_alpha:
            return self.pixels[..., -1] > 0
        if self.colour_key is not None:
            return (np.atleast_3d(self.pixels) != self.colour_key).any(axis=2)
        return np.ones(self.pixels.shape[:2], np.bool_)

    def opaque(self) -> NDArray[np.uint8]:
        """Grey or RGB in 8 bits, with anything transparent laid over white."""
        plain = self.expanded()
        if plain.colour_channels == 1:
            return plain.grey()
        if plain.channels == 3 and plain.maximum == 255:
            return plain.pixels
        alpha = [3] if plain.has_alpha else []
        channels = (plain.pixels[..., [channel, *alpha]] for channel in range(3))
        return np.dstack([Picture(each if alpha else each[..., 0]).grey() for each in channels])

    def grey(self) -> NDArray[np.uint8]:
        """Brightness, with anything transparent laid over white."""
        if self.is_mixed:
            return self.expanded().grey()
        grey = np.empty(self.pixels.shape[:2], np.uint8)
        for rows in spans(len(grey), max(_PIXELS_AT_ONCE // self.pixels.shape[1], 1)):
            strip = replace(self, pixels=self.pixels[rows]).expanded()
            if strip.channels == 1 and strip.maximum == 255:
                grey[rows] = strip.pixels
                continue
            samples = np.atleast_3d(strip.pixels) * np.float32(255 / strip.maximum)
            light: Any = samples[..., 0]
            if strip.channels > 2:
                light = sum(samples[..., i] * weight for i, weight in enumerate(_LUMA))
            if strip.has_alpha:
                light = 255 + (light - 255) * samples[..., -1] / 255
            grey[rows] = light + 0.5
        return grey

    def exact_page(self) -> Bits | None:
        """The picture as a page, if it holds nothing but opaque black and white."""
        if self.is_bilevel:
            return self.pixels
        for step in (GLANCE_STEP, 1):
            plain = replace(self, pixels=self.pixels[::step, ::step]).expanded()
            samples = np.atleast_3d(plain.pixels)
            if plain.has_alpha and (samples[..., -1] != plain.maximum).any():
                return None
            colours = samples[..., : plain.colour_channels]
            ink = (colours == 0).all(axis=2)
            if not (ink | (colours == plain.maximum).all(axis=2)).all():
                return None
        return ink
