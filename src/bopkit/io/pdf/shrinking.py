"""Code the tones of a PDF more coarsely until it fits a size. Ink and text stay as they are."""

import io
from collections.abc import Iterator
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pikepdf
from pikepdf import Name
from PIL import Image

from bopkit._runtime.limits import MAX_PIXELS
from bopkit._runtime.threads import thread_map
from bopkit.errors import CapacityError
from bopkit.io.formats.jpeg import MAX_SIDE
from bopkit.io.formats.pillow import lenient, saved, to_image
from bopkit.io.pdf.samples import coded_samples
from bopkit.io.picture import Picture
from bopkit.scan.layers.legibility import LEGIBLE, Legibility
from bopkit.scan.rasters import Samples

_SCALES = (1, 0.8, 0.64, 0.5, 0.4, 0.32, 0.25, 0.2, 0.16)
_QUALITIES = (85, 70, 55, 42, 32, 24)  # below that, blocks show on any page
_LEAST_BYTES = 2000  # a smaller image has nothing to give
_SLACK = 64  # bytes by which an image's entries may grow


class _Step(NamedTuple):
    """One way to code an image. `scale` and `quality` are places in their lists."""

    scale: int
    quality: int
    size: int
    loss: float


def shrink(pdf: pikepdf.Pdf, size: int, max_size: int, name: str) -> str:
    """`size` is the file's. The step that harms least is always the next. Returns a remark."""
    images = list(_images_in_tone(pdf))
    offers = [
        (step.loss, number, -step.size, before - step.size, step)
        for number, image in enumerate(images)
        for before, step in _savings(image)
    ]
    chosen: dict[int, _Step] = {}
    for _, number, _, saving, step in sorted(offers):
        if size <= max_size:
            break
        size -= saving - (0 if number in chosen else _SLACK)
        chosen[number] = step
    if size > max_size:
        raise CapacityError(
            f"{name}: needs {size:,} bytes for its print to stay legible, "
            f"and --max-size allows {max_size:,}"
        )
    for number, step in chosen.items():
        _recode(images[number], step)
    coarsest = min(_SCALES[step.scale] for step in chosen.values())
    reduced = f", and at {coarsest:.0%} of their resolution or more" if coarsest < 1 else ""
    return f"to fit in {max_size:,} bytes, {len(chosen)} image(s) got a lower quality{reduced}"


def _images_in_tone(pdf: pikepdf.Pdf) -> Iterator[Any]:
    """Not masks, nor images whose other entries are tied to their exact samples."""
    streams = (each for each in pdf.objects if isinstance(each, pikepdf.Stream))
    images = [each for each in streams if each.get("/Subtype") == Name.Image]
    masks = [each.get(key) for each in images for key in ("/Mask", "/SMask")]
    numbers_of_masks = {mask.objgen for mask in masks if isinstance(mask, pikepdf.Stream)}
    for image in (each for each in images if each.objgen not in numbers_of_masks):
        with suppress(AttributeError, TypeError, ValueError):  # a faulty one stays as it is
            is_keyed = isinstance(image.get("/Mask"), pikepdf.Array)
            is_tied = is_keyed or "/Matte" in image.get("/SMask", {}) or "/SMaskInData" in image
            is_tied |= b"/ColorTransform" in image.stream_dict.unparse()  # only viewers heed it
            is_too_large = int(image.Width) * int(image.Height) > MAX_PIXELS
            if int(image.get("/BitsPerComponent", 0)) >= 8 and not (is_tied or is_too_large):
                yield image


def _savings(image: Any) -> Iterator[tuple[int, _Step]]:
    """Ever smaller and lossier steps, each with the size that the image had before it."""
    size, loss = len(image.get_raw_stream_buffer()), 0.0
    samples = _eight_bits(image) if size >= _LEAST_BYTES else None
    for step in [] if samples is None else _descent(samples):
        if step.size < size - _SLACK:
            loss = max(loss, step.loss)
            yield size, step._replace(loss=loss)
            size = step.size


def _descent(samples: Samples) -> Iterator[_Step]:
    """Lower the resolution or the quality, whichever costs less loss for a byte, while legible."""
    legibility = Legibility(samples)

    def tried(places: tuple[int, int]) -> _Step:
        jpeg = _as_jpeg(samples, *places)
        return _Step(*places, len(jpeg), legibility.loss(_decoded(jpeg)))

    options, last = [tried((0, 0))], None
    while legible := [step for step in options if step.loss <= LEGIBLE]:
        last = min(legible, key=lambda step: _price(step, last))
        yield last
        coarser = [(last.scale + 1, last.quality), (last.scale, last.quality + 1)]
        exist = [(s, q) for s, q in coarser if s < len(_SCALES) and q < len(_QUALITIES)]
        options = thread_map(tried, exist)


def _price(step: _Step, before: _Step | None) -> float:
    return (step.loss - before.loss) / max(before.size - step.size, 1) if before else 0


def _eight_bits(image: Any) -> Samples | None:
    samples = coded_samples(image)
    if samples is None or max(samples.shape) > MAX_SIDE:
        return None
    samples = samples if samples.itemsize == 1 else (samples >> 8).astype(np.uint8)
    return samples[..., 0] if samples.shape[2] == 1 else samples


def _as_jpeg(samples: Samples, scale: int, quality: int) -> bytes:
    size = samples.shape[1::-1]
    is_cmyk = samples.shape[2:] == (4,)  # which Pillow inverts, and a PDF takes as it is stored
    image = to_image(Picture(~samples if is_cmyk else samples, cmyk=is_cmyk))
    width, height = (max(round(side * _SCALES[scale]), 1) for side in size)
    small = image.resize((width, height), Image.Resampling.LANCZOS)
    return saved(small, "JPEG", quality=_QUALITIES[quality], progressive=True)


def _decoded(jpeg: bytes) -> Samples:
    with lenient():
        image = Image.open(io.BytesIO(jpeg))
    return ~np.asarray(image) if image.mode == "CMYK" else np.asarray(image)


def _recode(image: Any, step: _Step) -> None:
    samples = _eight_bits(image)
    assert samples is not None, "it was decoded before"
    jpeg = _as_jpeg(samples, step.scale, step.quality)
    image.write(jpeg, filter=Name.DCTDecode)
    image.Height, image.Width = _decoded(jpeg).shape[:2]
    image.BitsPerComponent = 8
