"""Put a secret into an image file."""

import io
import logging
from dataclasses import dataclass

from bopkit._runtime.atomic import StrPath
from bopkit.api.extraction import find_secret
from bopkit.errors import CapacityError, OutputError
from bopkit.io import formats
from bopkit.io.covers import CoverFile, open_cover
from bopkit.io.document import Document
from bopkit.io.streams import check_destination, is_standard, write_output
from bopkit.stego.envelope import FRAMING_BYTES, Secret, pack_secret, password_bytes, unpack_secret
from bopkit.stego.hide import hide
from bopkit.views.drawings import draw_changes

_ATTEMPTS = 3
_log = logging.getLogger("bopkit")


@dataclass(frozen=True)
class Capacity:
    """Sizes are in bytes, for the compressed payload and its name together."""

    kind: str
    """How the image carries data: `samples`, `page`, `palette` or `jpeg`."""
    samples: int
    most_bytes: int
    prudent_bytes: int
    """Above this, `embed` warns that the changes grow easier to detect."""


@dataclass(frozen=True)
class Embedding:
    kind: str
    payload_bytes: int
    stored_bytes: int
    """The payload, compressed if that helped, and its name."""
    bits_per_sample: float
    changed_samples: int
    most_bytes: int
    prudent_bytes: int


def capacity(cover: StrPath) -> Capacity:
    """How much `embed` can hide in an image, keeping its format."""
    with Document(cover) as document:
        return _measure(open_cover(document, document.format))


def embed(
    cover: StrPath,
    secret: Secret | bytes,
    output: StrPath,
    *,
    password: str,
    format: str | None = None,
    diff: StrPath | None = None,
    force: bool = False,
) -> Embedding:
    """Write a copy of `cover` that holds `secret`, encrypted. `diff` shows where it changed.

    The output is read back before it is put in place. Raises `CapacityError` if it does not fit.
    """
    password_bytes(password)
    secret = secret if isinstance(secret, Secret) else Secret(bytes(secret))
    for path in filter(None, (output, diff)):
        check_destination(path, force=force, inputs=[cover])
    diff_format = formats.output_format(diff) if diff else ""
    with Document(cover) as document:
        same = is_standard(output) and not format
        target = document.format if same else formats.output_format(output, format, jpeg=True)
        opened = open_cover(document, target)
    plain, room = pack_secret(secret), _measure(opened)
    for _ in range(_ATTEMPTS):
        try:
            values = hide(opened.cover, plain, password)
        except CapacityError as error:
            raise CapacityError(f"{document.name}: {error}") from error
        encoded = opened.write(values)
        with Document(output, io.BytesIO(encoded)) as written:
            if find_secret(written, password) == unpack_secret(plain):
                break
    else:
        raise OutputError(f"{output}: this format did not keep the payload; try PNG")

    stored = len(plain) - FRAMING_BYTES
    if stored > room.prudent_bytes:
        _log.warning(
            f"{stored:,} bytes is above this cover's prudent size of {room.prudent_bytes:,}, "
            "so the changes are easier to detect"
        )
    write_output(output, encoded, force=force)
    if diff:
        with Document(output, io.BytesIO(encoded)) as written:
            changes = draw_changes(opened.picture, written.read(0))
        write_output(diff, formats.encode(changes, diff_format), force=force)
    changed = int((values != opened.cover.line.values).sum())
    rate = 8 * stored / room.samples
    sizes = room.most_bytes, room.prudent_bytes
    return Embedding(room.kind, len(secret.content), stored, rate, changed, *sizes)


def _measure(opened: CoverFile) -> Capacity:
    cover = opened.cover
    most = cover.capacity() or 0
    return Capacity(opened.kind, len(cover.costs), most, min(cover.prudent_bytes(), most))
