"""Text in TIFF tags, EXIF and comments. Their standards say ASCII, and programs write any bytes."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any, Self


class StoredText(str):
    """A tag's bytes, one to a character, as Pillow reads them.

    Pillow writes "?" for any character beyond ASCII, and gives `bytes` the wrong type of tag.
    It writes this as text, and with the same bytes.
    """

    @classmethod
    def in_utf8(cls, text: str) -> Self:
        return cls(text.encode(errors="replace").decode("latin-1"))

    def encode(self, encoding: str = "", errors: str = "") -> bytes:
        return super().encode("latin-1")


def as_stored(tags: Mapping[int, Any]) -> dict[int, Any]:
    """Tags that Pillow read, in a form that it writes back unchanged."""
    return {tag: StoredText(v) if isinstance(v, str) else v for tag, v in tags.items()}


def decode_text(data: bytes) -> str:
    """UTF-8 if it is valid, which other text almost never is. Otherwise Windows' Latin-1."""
    for encoding in ("utf-8", "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(encoding)
    return data.decode("latin-1")
