"""Get a secret out of an image file."""

import re
import unicodedata
from collections.abc import Iterable

from bopkit._runtime.atomic import StrPath
from bopkit.errors import NotFoundError
from bopkit.io.document import Document
from bopkit.io.stego_lines import candidate_lines
from bopkit.io.streams import blaming
from bopkit.stego.envelope import Secret, password_bytes
from bopkit.stego.reveal import reveal
from bopkit.stego.vector import Line

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)


def extract(image: StrPath, *, password: str) -> Secret:
    """What `embed` hid in the image.

    Raises `NotFoundError` for a wrong password, a changed image and a clean one alike.
    """
    password_bytes(password)
    with Document(image) as document:
        if secret := find_secret(document, password):
            return secret
    raise NotFoundError(
        f"{document.name}: nothing found: wrong password, changed image, or nothing hidden in it"
    )


def find_secret(document: Document, password: str) -> Secret | None:
    picture = document.read_only_page()
    with blaming(document.name):
        lines: Iterable[Line] = candidate_lines(picture)
        if document.format == "jpeg":
            from bopkit.codecs.jpeg.image import Jpeg  # the only reader that needs numba

            lines = [Line(Jpeg(picture.metadata.native["jpeg"]).values())]
        return next(filter(None, (reveal(line, password) for line in lines)), None)


def safe_name(name: str) -> str:
    """A sender's name for a file, as a plain and visible name in the current folder."""
    base = re.split(r"[/\\]", name)[-1]
    base = "".join("_" if c in '<>:"|?*' or unicodedata.category(c)[0] == "C" else c for c in base)
    base = base.lstrip(".- ").rstrip(". ").encode()[:200].decode(errors="ignore")
    return f"_{base}" if _DEVICE.match(base) else base or "payload.bin"
