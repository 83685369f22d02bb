"""What `mark` and `trace` are both given: an original, a password and names."""

import hashlib
import io
from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from bopkit._runtime.file_objects import File
from bopkit._runtime.pillow_images import is_pillow_image
from bopkit.errors import UsageError
from bopkit.io.document import Document
from bopkit.io.marking.image_files import ImageFile
from bopkit.io.marking.layers import Original
from bopkit.io.streams import blaming, input_name, open_input
from bopkit.stego.envelope import password_bytes
from bopkit.stego.tracing.patterns import Patterns, canonical


@contextmanager
def opened_original(file: File, password: str) -> Iterator[tuple[Document, Original]]:
    password_bytes(password)
    if is_pillow_image(file):
        raise UsageError("the pattern comes from the original's bytes; give its file")
    with blaming(input_name(file)), open_input(file) as stream:
        content = stream.read()
    with Document(file, io.BytesIO(content)) as document:
        patterns = Patterns(password, hashlib.sha256(content).digest())
        if document.format == "pdf":
            from bopkit.io.marking.pdf_files import PdfFile  # it loads pikepdf and pdfium

            yield document, PdfFile(document, content, patterns)
        else:
            yield document, ImageFile(document, patterns)


def as_names(given: str | Iterable[str]) -> list[str]:
    names = [given] if isinstance(given, str) or not isinstance(given, Iterable) else list(given)
    if not names:
        raise UsageError("there are no names")
    for name in names:
        if not isinstance(name, str):
            raise UsageError(f"a name must be a str, not {type(name).__name__}")
        if not canonical(name):
            raise UsageError("a name is empty")
        if name.encode(errors="ignore").decode() != name:
            raise UsageError(f"the name '{name}' is not valid text in this system's encoding")
    return names
