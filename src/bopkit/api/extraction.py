"""Get a secret out of an image file."""

import re
import unicodedata

from bopkit.api.arguments import Source, as_cover
from bopkit.errors import NotFoundError
from bopkit.io.covers import readings
from bopkit.io.document import Document
from bopkit.io.streams import blaming
from bopkit.stego.envelope import Secret, password_bytes
from bopkit.stego.reveal import reveal

_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\.|$)", re.IGNORECASE)  # on Windows
_RESERVED = '<>:"|?*'
_LONGEST_NAME = 200  # bytes; file systems allow 255


def extract(image: Source, *, password: str) -> Secret:
    """Get back what `embed` hid.

    Parameters
    ----------
    image : str, path, binary file or Pillow image
        The image, or `-` for standard input.
    password : str
        The one that `embed` was given.

    Returns
    -------
    Secret
        The content, and the sender's name for it.

    Raises
    ------
    NotFoundError
        For a wrong password, a changed image and a clean one alike.

    Examples
    --------
    >>> import bopkit
    >>> _ = bopkit.embed("images/cat.png", b"at noon", "sent.png", password="a long one")
    >>> bopkit.extract("sent.png", password="a long one").content
    b'at noon'
    """
    password_bytes(password)
    with Document(as_cover(image)) as document:
        if secret := find_secret(document, password):
            return secret
    raise NotFoundError(
        f"{document.name}: nothing found: wrong password, changed image, or nothing hidden in it"
    )


def find_secret(document: Document, password: str) -> Secret | None:
    picture = document.read_only_page()
    with blaming(document.name):
        for reading in readings(picture, document.format):
            if secret := reveal(reading.kind.vector(), password):
                return secret
    return None


def safe_name(name: str) -> str:
    """A sender's name for a file, as a plain and visible name in the current folder."""
    base = re.split(r"[/\\]", name)[-1]
    base = "".join("_" if _is_unsafe(character) else character for character in base)
    base = base.lstrip(".- ").rstrip(". ").encode()[:_LONGEST_NAME].decode(errors="ignore")
    if _DEVICE.match(base):
        return f"_{base}"
    return base or "payload.bin"


def _is_unsafe(character: str) -> bool:
    return character in _RESERVED or unicodedata.category(character).startswith("C")
