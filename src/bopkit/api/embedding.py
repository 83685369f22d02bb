"""Put a secret into an image file."""

import io
import logging
import os
from contextlib import suppress
from dataclasses import dataclass, replace
from numbers import Number
from typing import Any

from bopkit._runtime.file_objects import File, FileObject, chunks_of, file_name
from bopkit.api.arguments import Source, as_cover, names_format, output_format
from bopkit.api.extraction import find_secret
from bopkit.errors import CapacityError, InputError, OutputError, UsageError
from bopkit.io import formats
from bopkit.io.covers import Reading, readings
from bopkit.io.document import Document
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming, check_destination, write_output
from bopkit.stego.covers.cover import Cover
from bopkit.stego.envelope import FRAMING_BYTES, Secret, pack_secret, password_bytes, unpack_secret
from bopkit.stego.hide import hide
from bopkit.views.drawings import draw_changes

_ATTEMPTS = 3  # each with a fresh salt, in case the output does not read back
_log = logging.getLogger("bopkit")


@dataclass(frozen=True)
class Capacity:
    """How much a cover can hide. Sizes count the compressed payload and its name together.

    Attributes
    ----------
    kind : {"samples", "page", "palette", "jpeg"}
        How the image carries data.
    samples : int
        Its samples, pixels or coefficients.
    most_bytes : int
        The most that fits.
    prudent_bytes : int
        Above this, `embed` warns that the changes grow easier to detect.

    Examples
    --------
    >>> import bopkit
    >>> room = bopkit.capacity("images/cat.png")
    >>> room.kind, room.samples
    ('samples', 405900)
    """

    kind: str
    samples: int
    most_bytes: int
    prudent_bytes: int


@dataclass(frozen=True)
class Embedding:
    """What `embed` did.

    Attributes
    ----------
    kind : {"samples", "page", "palette", "jpeg"}
        How the image carries data.
    payload_bytes : int
        The size of the content.
    stored_bytes : int
        That of the content, compressed if that helped, and its name.
    bits_per_sample : float
        The stored bits over the cover's samples.
    changed_samples : int
        How many samples differ from the cover's.
    most_bytes, prudent_bytes : int
        As in `Capacity`.

    Examples
    --------
    >>> import bopkit
    >>> done = bopkit.embed("images/cat.png", bytes(1000), "zeros.png", password="a long one")
    >>> done.payload_bytes, done.stored_bytes < 20
    (1000, True)
    """

    kind: str
    payload_bytes: int
    stored_bytes: int
    bits_per_sample: float
    changed_samples: int
    most_bytes: int
    prudent_bytes: int


def capacity(cover: Source) -> Capacity:
    """Say how much `embed` can hide in an image, keeping its format.

    Parameters
    ----------
    cover : str, path, binary file or Pillow image
        The image.

    Returns
    -------
    Capacity
        The most that fits, and a prudent size.

    Examples
    --------
    >>> import bopkit
    >>> room = bopkit.capacity("images/cat.png")
    >>> 0 < room.prudent_bytes < room.most_bytes
    True
    """
    with Document(as_cover(cover)) as document:
        picture = _cover_picture(document, document.format)
    return _measure(*_open_cover(picture, document.format, document.name))


def embed(
    cover: Source,
    secret: Secret | bytes | str | FileObject,
    output: File,
    *,
    password: str,
    format: str | None = None,
    diff: File | None = None,
    force: bool = False,
) -> Embedding:
    """Write a copy of an image that holds a secret, encrypted.

    The output is read back before it is put in place.

    Parameters
    ----------
    cover : str, path, binary file or Pillow image
        The image to hide in.
    secret : Secret, bytes, str or binary file
        What to hide. A `str` is the message itself, and is stored as UTF-8.
    output : str, path or binary file
        The file to write. With the cover's extension it keeps the cover's format, as does a
        stream that names none.
    password : str
        Not empty.
    format : str, optional
        An extension such as `png`, where `output` has none.
    diff : str, path or binary file, optional
        A picture to write, which shows where the cover changed.
    force : bool
        Replace files that exist.

    Returns
    -------
    Embedding
        The sizes, and how many samples changed.

    Raises
    ------
    CapacityError
        If the secret does not fit.

    Examples
    --------
    >>> import bopkit
    >>> bopkit.embed("images/cat.png", b"at noon", "noon.png", password="a long one").kind
    'samples'
    """
    password_bytes(password)
    cover, secret = as_cover(cover), _as_secret(secret)
    for path in filter(None, (output, diff)):
        check_destination(path, force=force, inputs=[cover])
    diff_format = output_format(diff) if diff else ""
    with Document(cover) as document:
        target = document.format
        if names_format(output, format):
            target = output_format(output, format, lossy=True)
        picture = _cover_picture(document, target)
    reading, costed = _open_cover(picture, target, document.name)
    plain, room = pack_secret(secret), _measure(reading, costed)
    for _ in range(_ATTEMPTS):
        try:
            values = hide(costed, plain, password)
        except CapacityError as error:
            raise CapacityError(f"{document.name}: {error}") from error
        encoded = reading.encode(reading.kind.stored(values))
        with Document(output, io.BytesIO(encoded)) as written:
            if find_secret(written, password) == unpack_secret(plain):
                break
    else:
        raise OutputError(f"{file_name(output)}: this format did not keep the payload; try PNG")

    stored_bytes = len(plain) - FRAMING_BYTES
    if stored_bytes > room.prudent_bytes:
        _log.warning(
            f"{stored_bytes:,} bytes is above this cover's prudent size of {room.prudent_bytes:,}, "
            "so the changes are easier to detect"
        )
    write_output(output, encoded, force=force)
    if diff:
        with Document(output, io.BytesIO(encoded)) as written:
            changes = draw_changes(picture, written.read(0))
        write_output(diff, formats.encode(changes, diff_format), force=force)
    return Embedding(
        kind=room.kind,
        payload_bytes=len(secret.content),
        stored_bytes=stored_bytes,
        bits_per_sample=8 * stored_bytes / room.samples,
        changed_samples=int((values != costed.vector.values).sum()),
        most_bytes=room.most_bytes,
        prudent_bytes=room.prudent_bytes,
    )


def _as_secret(given: Any) -> Secret:
    if isinstance(given, Secret):
        plain = _as_secret(given.content)
        return Secret(plain.content, given.name, given.is_text or plain.is_text)
    if hasattr(given, "read"):
        with blaming(file_name(given)):
            return Secret(b"".join(chunks_of(given)))
    # `bytes` would make zeros of a number, and take a path's name for its content.
    if not isinstance(given, Number | os.PathLike):
        with suppress(TypeError, ValueError):
            if isinstance(given, str):
                return Secret(given.encode(), is_text=True)
            return Secret(bytes(given))
    raise UsageError(
        f"the secret must be bytes, valid text or a binary file, not this {type(given).__name__}"
    )


def _cover_picture(document: Document, target: str) -> Picture:
    """The cover as the format `target` will store it, as that is what the payload goes into."""
    if document.format == "pdf":
        raise InputError(f"{document.name}: a PDF is no cover; convert a page to PNG first")
    if target == "pdf" or (target == "jpeg" and document.format != "jpeg"):
        raise OutputError(f"{document.name}: writing it as {target.upper()} would lose the payload")
    picture = document.read_only_page()
    if target == "jpeg":
        return picture
    is_lossy_webp = picture.metadata.native.get("webp", {}).get("lossy")
    if document.format in ("jpeg", "avif", "heic") or is_lossy_webp:
        _log.warning(
            "%s was compressed with loss, so changes to its pixels are easy to detect%s",
            document.name,
            "; write a .jpg instead" if document.format == "jpeg" else "",
        )
    if target != document.format:
        with Document(document.name, io.BytesIO(formats.encode(picture, target))) as converted:
            picture = converted.read(0)
    if layout := picture.metadata.native.get("tiff"):
        # Multiplying by alpha would round the changes away.
        native = {"tiff": layout._replace(premultiplied=False)}
        picture = replace(picture, metadata=replace(picture.metadata, native=native))
    return picture


def _open_cover(picture: Picture, format: str, name: str) -> tuple[Reading, Cover]:
    with blaming(name):
        reading = next(readings(picture, format))
        return reading, reading.kind.cover()


def _measure(reading: Reading, cover: Cover) -> Capacity:
    most = cover.capacity() or 0
    return Capacity(reading.kind.name, len(cover.costs), most, min(cover.prudent_bytes(), most))
