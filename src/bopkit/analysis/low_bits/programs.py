"""The headers of programs that are known by name, and what they hid without a password."""

from collections.abc import Iterator
from contextlib import suppress

import numpy as np
from PIL import Image

from bopkit.analysis.content.signatures import is_text, signature_of
from bopkit.analysis.findings import LARGEST_FINDING, Lead
from bopkit.analysis.low_bits.layouts import Layout, Raster
from bopkit.codecs.jpeg.image import Jpeg
from bopkit.errors import BopkitError, InputError
from bopkit.io.picture import Picture
from bopkit.stego.envelope import Secret, TooLargeError
from bopkit.stego.foreign import jsteg, openstego, steghide
from bopkit.stego.robust.reveal import has_header

_WB_SIZE, _WB_SUFFIX, _WB_OVERHEAD = 3, 3, 5  # bytes
_WB_CIPHERS = {1: "Blowfish", 2: "Twofish", 3: "CAST", 4: "Rijndael"}
_WB_CIPHER_HEADER = b"\0\xff\1"
_WB_MIXED, _WB_ENCRYPTED = 0x40, 0x80  # in its older versions' first byte
_MOST_WB_SPREAD = 1 << 22  # bytes, each of which is a turn of a loop in Python
_TOO_LARGE = "with too much data to open here; try extract"
_SCANLINE_MAGIC, _SCANLINE_HEADER = b"\x11\x6b", 8


def in_coefficients(jpeg: Jpeg) -> Iterator[Lead]:
    with suppress(InputError):
        if secret := jsteg.reveal(jpeg.first_component_as_coded()):
            yield _lead_of(secret, "the coefficients")
    yield from _steghide(steghide.jpeg_samples(jpeg.values()), "the coefficients")


def in_a_bmp(file: bytes) -> Iterator[Lead]:
    if samples := steghide.bmp_samples(file):
        yield from _steghide(samples, "the pixels")


def in_pixels(rgb: np.ndarray) -> Iterator[Lead]:
    """OpenStego's, where its header is in order, or is scattered by the empty password."""
    place = "the low bits of rgb"
    try:
        message = openstego.find_message(rgb, "", is_hurried=True)
    except TooLargeError:
        yield Lead("header", place, f"OpenStego's header, {_TOO_LARGE}", b"")
        return
    except InputError:
        return
    if message is None:
        return
    state = "damaged" if message.cipher is None else f"encrypted with {message.cipher or 'AES128'}"
    if message.cipher is None or message.is_compressed:  # or nothing would show a wrong password
        with suppress(BopkitError):
            try:
                yield _lead_of(message.opened("", LARGEST_FINDING), place)
                return
            except TooLargeError:
                state = _TOO_LARGE
    name = message.name.decode(errors="replace")
    yield Lead("header", place, f"OpenStego's header, for {name}, {state}", message.data)


def robust_header(picture: Picture) -> Iterator[Lead]:
    is_plain_rgb = picture.mode == "RGB" and picture.maximum == 255
    grey = (
        np.asarray(Image.fromarray(picture.pixels).convert("L")) if is_plain_rgb else picture.grey()
    )
    if has_header(grey):
        description = "the header of bopkit's embed --robust; extract opens it with its password"
        yield Lead("header", "the low frequencies of its brightness", description, b"")


def in_the_last_row(row: bytes) -> Iterator[Lead]:
    """steganography-png ends it with its magic, a depth, a size, a media type and that's length."""
    start = len(row) - _SCANLINE_HEADER - row[-1]
    if start >= 0 and row.startswith(_SCANLINE_MAGIC, start) and 1 <= row[start + 2] <= 8:
        size, kind = int.from_bytes(row[start + 3 : start + 7]), row[start + 7 : -1]
        if not kind or is_text(kind):
            description = f"steganography-png's header, for {size:,} bytes {kind.decode()}".strip()
            yield Lead("header", "the end of the last row", description, row[start:])


def wbstego(raster: Raster, layout: Layout) -> Iterator[Lead]:
    """A size, a file's extension and its content, together or spread evenly over the image."""
    room = raster.samples[..., : len(layout.channels)].size // 8
    head = layout.read(raster, 2 * _WB_SIZE + 1)
    size, inner_size = (int.from_bytes(head[at:][:_WB_SIZE], "little") for at in (0, _WB_SIZE))
    is_spread = size == room - _WB_SIZE and 0 < inner_size <= room - _WB_OVERHEAD
    if not 0 < size <= room or not (is_spread or _wb_state(head[_WB_SIZE:], has_flags=False)):
        return
    data = layout.read(raster, min(_WB_SIZE + size, LARGEST_FINDING))[_WB_SIZE:]
    if is_spread:
        data = _gathered(data[_WB_SIZE:], room / (inner_size + _WB_OVERHEAD) - 1)[:inner_size]
    place = ", ".join(filter(None, [raster.name, layout.describe(), "spread" * is_spread]))
    if state := _wb_state(data, has_flags=True):
        yield Lead("header", place, f"wbStego's header, {state}", data)
    elif content := data[_WB_SUFFIX:]:
        yield _lead_of(Secret(content, made_by="wbStego"), place)


def _wb_state(data: bytes, *, has_flags: bool) -> str | None:
    """The flags of its older versions are too few to tell them by, so those need other evidence."""
    if data.startswith(_WB_CIPHER_HEADER) and len(data) > 3 and data[3] in _WB_CIPHERS:
        return f"encrypted with {_WB_CIPHERS[data[3]]}"
    if (
        has_flags
        and data
        and not is_text(data[:_WB_SUFFIX])
        and data[0] & (_WB_MIXED | _WB_ENCRYPTED)
    ):
        return "encrypted or mixed"
    return None


def _gathered(data: bytes, spacing: float) -> bytes:
    """wbStego puts `spacing` bytes of noise, on average, after each of the content's."""
    kept, owed = bytearray(), 0.0
    for byte in data[:_MOST_WB_SPREAD]:
        if owed < 1:
            kept.append(byte)
            owed += spacing
        else:
            owed -= 1
    return bytes(kept)


def _steghide(samples: steghide.Samples, place: str) -> Iterator[Lead]:
    try:
        if secret := steghide.reveal(samples, "", LARGEST_FINDING):
            yield _lead_of(secret, place)
    except TooLargeError:
        yield Lead("header", place, f"steghide's header, {_TOO_LARGE}", b"")
    except InputError as error:
        yield Lead("header", place, str(error), b"")


def _lead_of(secret: Secret, place: str) -> Lead:
    description = ", ".join(filter(None, [f"a message of {secret.made_by}'s", secret.name]))
    if signature := signature_of(secret.content):
        return Lead("file", place, description, secret.content, signature.suffix)
    if is_text(secret.content):
        return Lead("message", place, description, secret.content, "txt")
    return Lead("file", place, description, secret.content)
