"""Between Pillow's images and pictures."""

import io
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, BinaryIO, ClassVar

import numpy as np
from PIL import ExifTags, Image, PngImagePlugin, UnidentifiedImageError

from bopkit._runtime.limits import MAX_PIXELS, check_size
from bopkit._runtime.threads import spans
from bopkit.codecs.jpeg.appended.xmp import without_parts
from bopkit.errors import InputError, OutputError
from bopkit.io.formats import PageReader
from bopkit.io.formats.tag_text import as_stored, decode_text
from bopkit.io.orientation import ORIENTATIONS
from bopkit.io.picture import HIGHEST_DPI, LOWEST_DPI, Metadata, Picture

ORIENTATION, X_RESOLUTION, Y_RESOLUTION, RESOLUTION_UNIT = 274, 282, 283, 296
POINTERS = (ExifTags.IFD.Exif, ExifTags.IFD.GPSInfo)
"""The tags that lead to further directories of tags."""
EXIF_PREFIX = b"Exif\0\0"
TOO_DEEP = "samples of more than 16 bits, or with a sign, are not supported"
LARGEST_DESCRIPTION = 64 << 20  # bytes of a PNG's profile, or of all its text; Pillow's total
_INCH_UNIT = 2
_UNITS_IN_AN_INCH = {_INCH_UNIT: 1.0, 3: 2.54}  # inches and centimetres
_DPI_ROUNDING = 0.02  # whole dots a metre miss a whole dpi by up to 0.013
_WITHOUT_PARTS = ("PNG", "WEBP")  # reading these loses no part, so their XMP stays as it is
_PIXELS_AT_ONCE = 1 << 18  # few enough to stay in the cache
_settings = threading.RLock()


class PillowReader(PageReader):
    pillow_format: ClassVar[str]

    def __init__(self, stream: BinaryIO) -> None:
        super().__init__(stream)
        with lenient():
            try:
                self.image = Image.open(stream, formats=[self.pillow_format])
            except UnidentifiedImageError as error:
                raise InputError(f"a damaged or unsupported {self.pillow_format} header") from error

    def count(self) -> int:
        with lenient():
            return getattr(self.image, "n_frames", 1)

    def read(self, index: int) -> Picture:
        with lenient():
            self.seek(index)
            self.image.load()
            return to_picture(self.image, metadata_of(self.image))

    def seek(self, index: int) -> None:
        self.image.seek(index)
        check_size(*self.image.size)


@contextmanager
def lenient() -> Iterator[None]:
    """Raise Pillow's limits, which real files pass, to ours. Mute its remarks on odd tags."""
    with _settings, warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="PIL")
        # Pillow only warns at this setting, and refuses at twice as much.
        limit, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, MAX_PIXELS // 2
        chunk, PngImagePlugin.MAX_TEXT_CHUNK = PngImagePlugin.MAX_TEXT_CHUNK, LARGEST_DESCRIPTION
        try:
            yield
        except Image.DecompressionBombError as error:
            raise InputError(f"its size is past the limit of {MAX_PIXELS:,} pixels") from error
        except ValueError as error:
            if "MAX_TEXT" not in str(error):  # Pillow has no class for this
                raise
            largest = f"{LARGEST_DESCRIPTION >> 20} MiB"
            raise InputError(f"its profile or text is past the limit of {largest}") from error
        finally:
            Image.MAX_IMAGE_PIXELS, PngImagePlugin.MAX_TEXT_CHUNK = limit, chunk


def to_picture(image: Image.Image, metadata: Metadata) -> Picture:
    if image.mode == "1":
        rows = np.frombuffer(image.tobytes("raw", "1;I"), np.uint8).reshape(image.height, -1)
        return Picture(np.unpackbits(rows, axis=1, count=image.width).view(np.bool_), metadata)
    if image.mode == "P":
        indices = np.asarray(image)
        return Picture(indices, metadata, _palette(image, int(indices.max()) + 1))
    if image.mode in ("I", "F"):
        raise InputError(TOO_DEEP)
    if image.mode.startswith("I;16"):
        return Picture(np.asarray(image).astype(np.uint16), metadata)
    if image.mode not in ("L", "LA", "RGB", "RGBA", "CMYK"):
        image = image.convert({"La": "LA", "PA": "RGBA", "RGBa": "RGBA"}.get(image.mode, "RGB"))
    return Picture(_samples(image), metadata, cmyk=image.mode == "CMYK")


def _samples(image: Image.Image) -> np.ndarray:
    """As `np.asarray`, which would hold two more copies of all of it meanwhile."""
    channels = len(image.getbands())
    samples = np.empty((image.height, image.width, channels)[: 2 + (channels > 1)], np.uint8)
    for rows in spans(image.height, _PIXELS_AT_ONCE // (image.width + 1) + 1):
        samples[rows] = np.asarray(image.crop((0, rows.start, image.width, rows.stop)))
    return samples


def to_image(picture: Picture) -> Image.Image:
    """Pillow has no colour with 16 bits. The caller has dealt with transparent entries."""
    size = picture.pixels.shape[1::-1]
    if picture.is_bilevel:
        return Image.frombytes(
            "1", size, np.packbits(picture.pixels, axis=1).tobytes(), "raw", "1;I"
        )
    if picture.cmyk:
        return Image.frombytes("CMYK", size, picture.pixels.tobytes())
    image = Image.fromarray(picture.pixels)
    if picture.palette is not None:
        image.putpalette(picture.palette[:, :3].tobytes())
    return image


def saved(image: Image.Image, pillow_format: str, **options: Any) -> bytes:
    stream = io.BytesIO()
    image.save(stream, pillow_format, **{k: v for k, v in options.items() if v is not None})
    return stream.getvalue()


def eight_bits(picture: Picture, format_name: str) -> Picture:
    plain = picture.expanded()
    if plain.pixels.dtype != np.uint8:
        raise OutputError(f"{format_name} cannot hold 16-bit samples; use PNG or TIFF")
    return plain


def metadata_of(image: Image.Image) -> Metadata:
    info = image.info
    exif = info.get("exif", b"").removeprefix(EXIF_PREFIX)
    tags = exif_tags(exif)
    comment = info.get("comment", b"")
    return Metadata(
        dpi=plausible_dpi(info.get("dpi")) or tagged_dpi(tags),
        orientation=tagged_orientation(tags),
        icc=info.get("icc_profile") or None,
        exif=exif or None,
        xmp=_xmp_of(image),
        text={"Comment": decode_text(comment)} if comment and type(comment) is bytes else {},
    )


def _xmp_of(image: Image.Image) -> bytes | None:
    """A picture is the main image alone, so its XMP must not tell of a gain map or a video."""
    xmp = image.info.get("xmp")
    if isinstance(xmp, bytes) and image.format not in _WITHOUT_PARTS:
        return without_parts(xmp) or None
    return xmp or None


def exif_tags(exif: bytes | None) -> Image.Exif:
    tags = Image.Exif()
    if exif:
        try:
            with lenient():
                tags.load(exif)
                dict(tags)
        except Exception:  # damaged EXIF is no reason to refuse the pixels
            return Image.Exif()
    return tags


def exif_to_write(metadata: Metadata) -> bytes | None:
    """The EXIF block, untouched unless its orientation is no longer true."""
    tags = exif_tags(metadata.exif)
    if tagged_orientation(tags) == metadata.orientation:
        return metadata.exif
    with suppress(Exception), lenient():
        tags.update(as_stored(tags) | {ORIENTATION: metadata.orientation})
        tags.update({tag: as_stored(tags.get_ifd(tag)) for tag in POINTERS if tag in tags})
        return tags.tobytes().removeprefix(EXIF_PREFIX)
    return exif_to_write(Metadata(orientation=metadata.orientation))


def tagged_orientation(tags: Any) -> int:
    return int(tags[ORIENTATION]) if tags.get(ORIENTATION) in ORIENTATIONS else 1


def tagged_dpi(tags: Any) -> tuple[float, float] | None:
    with suppress(KeyError, TypeError, ValueError):
        per_unit = _UNITS_IN_AN_INCH[tags.get(RESOLUTION_UNIT, _INCH_UNIT)]
        across = float(tags[X_RESOLUTION])
        return plausible_dpi((across * per_unit, float(tags.get(Y_RESOLUTION, across)) * per_unit))
    return None


def plausible_dpi(dpi: Any) -> tuple[float, float] | None:
    if dpi is None or not all(LOWEST_DPI < float(value) < HIGHEST_DPI for value in dpi):
        return None
    across, down = (round(v) if abs(v - round(v)) < _DPI_ROUNDING else v for v in map(float, dpi))
    return float(across), float(down)


def _palette(image: Image.Image, used: int) -> np.ndarray:
    given = np.array(image.getpalette("RGBA") or [], np.uint8).reshape(-1, 4)
    palette = np.tile(np.array([0, 0, 0, 255], np.uint8), (max(len(given), used), 1))
    palette[: len(given)] = given
    transparency = image.info.get("transparency")
    if isinstance(transparency, bytes):
        alphas = np.frombuffer(transparency, np.uint8)[: len(palette)]
        palette[: len(alphas), 3] = alphas
    elif isinstance(transparency, int) and transparency < len(palette):
        palette[transparency, 3] = 0
    return palette
