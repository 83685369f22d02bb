"""Get a secret out of an image file, or out of the images of a folder."""

import logging
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

from bopkit._runtime.file_objects import File
from bopkit.api.arguments import NO_COEFFICIENTS, Source, as_file, is_decoded_jpeg
from bopkit.api.receiving import find_plain
from bopkit.errors import InputError, NotFoundError, UsageError
from bopkit.io import formats
from bopkit.io.covers import foreign_secret_in
from bopkit.io.document import Document, read_picture
from bopkit.io.folders import files_in, is_folder
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming
from bopkit.stego.envelope import Secret, password_bytes, unpack_secret
from bopkit.stego.parts import Part, as_part, join

_NOTHING = "nothing found: wrong password, changed image, or nothing hidden in it"
_log = logging.getLogger("bopkit")


class _Payload(NamedTuple):
    """The parts of one set that were found, each once."""

    parts: list[Part]
    first_file: Path

    @property
    def missing(self) -> int:
        return self.parts[0].total - len(self.parts)

    def shortfall(self) -> str:
        verb = "is" if self.missing == 1 else "are"
        return f"{self.missing} of the payload's {self.parts[0].total} parts {verb} missing"


def extract(image: Source, *, password: str, original: Source | None = None) -> Secret:
    """Get back what `embed` hid, robustly or not, or what steghide, OpenStego or jsteg did.

    Parameters
    ----------
    image : str, path, binary file or Pillow image
        The image, `-` for standard input, or a folder with the images that hold the parts.
    password : str
        The one that it was hidden under. For those other programs it may be empty.
    original : str, path, binary file or Pillow image, optional
        The cover of a robust payload. With it, a copy that was turned or trimmed can be read.

    Returns
    -------
    Secret
        The content, the sender's name for it, and the program that hid it. `unpack_folder`
        writes out a folder.

    Raises
    ------
    NotFoundError
        For a wrong password, a changed image and a clean one alike, and if parts are missing.
    InputError
        If the image cannot be read, or another program's data is damaged or has a cipher that
        bopkit lacks.
    UsageError
        If the password is empty and nothing opens without one, or a folder holds several whole
        payloads.

    See Also
    --------
    embed : Hide a secret.
    analyze : Look for hidden data without a password.

    Examples
    --------
    >>> import bopkit
    >>> _ = bopkit.embed("images/cat.png", b"at noon", "sent.png", password="a long one")
    >>> bopkit.extract("sent.png", password="a long one").content
    b'at noon'
    """
    if password != "" or is_folder(image):
        password_bytes(password)
    if not is_folder(image):
        cover = None if original is None else read_picture(as_file(original))
        return _secret_in(as_file(image), password, cover, is_decoded_jpeg(image))
    if original is not None:
        raise UsageError("--original is the cover of one image, and this is a folder")
    parts = _parts_in(Path(image), password)
    with blaming(str(image)):
        return unpack_secret(join(parts))


def _secret_in(file: File, password: str, cover: Picture | None, is_decoded_jpeg: bool) -> Secret:
    """Other programs' formats come last, so that they cost an image of our own no time."""
    with Document(file) as document:
        name, picture = document.name, document.read_only_page()
        with blaming(name):
            plain = (
                find_plain(picture, document.format, password, cover=cover) if password else None
            )
            part = None if plain is None else as_part(plain)
        if part is None and (secret := _foreign_secret(document, password)):
            return secret
    if part is None:
        if is_decoded_jpeg:  # only a robust payload could have been found
            raise UsageError(NO_COEFFICIENTS)
        if not password:
            raise UsageError(f"{name}: the password is empty, and nothing in it opens without one")
        raise NotFoundError(f"{name}: {_NOTHING}")
    if part.total > 1:
        shortfall = _Payload([part], Path(name)).shortfall()
        raise NotFoundError(f"{name}: {shortfall}; extract from a folder that has them all")
    with blaming(name):
        return unpack_secret(join([part]))


def _foreign_secret(document: Document, password: str) -> Secret | None:
    picture, file = document.read_only_page(), document.content()
    try:
        with blaming(document.name):
            return foreign_secret_in(picture, document.format, file, password)
    except NotFoundError as error:
        raise NotFoundError(f"{document.name}: {error}") from error


def _part_in(file: File, password: str, *, thorough: bool) -> Part | None:
    with Document(file) as document:
        picture = document.read_only_page()
    with blaming(document.name):
        plain = find_plain(picture, document.format, password, thorough=thorough)
        return None if plain is None else as_part(plain)


def _parts_in(folder: Path, password: str) -> list[Part]:
    """Every part of the one whole payload that a folder holds."""
    payloads = _search(folder, password)
    if not payloads:
        raise NotFoundError(f"{folder}: {_NOTHING}")
    best, *others = payloads
    if best.missing:
        raise NotFoundError(f"{folder}: {best.shortfall()}")
    if others and not others[0].missing:
        raise UsageError(
            f"{folder}: holds more than one payload, as in {best.first_file} and "
            f"{others[0].first_file}; give the images of one"
        )
    for other in others:
        _log.warning("%s: belongs to another payload, and %s", other.first_file, other.shortfall())
    return best.parts


def _search(folder: Path, password: str) -> list[_Payload]:
    """The most complete comes first. The slow search runs only if the quick one falls short."""
    found: dict[Path, Part] = {}
    pending = files_in(folder)
    for thorough in (False, True):
        empty = []
        for path in pending:
            try:
                if part := _part_in(path, password, thorough=thorough):
                    found[path] = part
                else:
                    empty.append(path)
            except InputError as error:
                if formats.is_named_as_image(path):
                    _log.warning("left out %s", error)
        if not (found or empty):
            raise InputError(f"{folder}: there are no images in this folder that can be read")
        payloads, pending = _gather(found), empty
        if payloads and not payloads[0].missing:
            break
    return payloads


def _gather(found: dict[Path, Part]) -> list[_Payload]:
    sets: dict[tuple[bytes, int], dict[int, Path]] = defaultdict(dict)
    for path, part in found.items():
        sets[part.set_name, part.total].setdefault(part.number, path)
    files = [list(by_number.values()) for by_number in sets.values()]
    payloads = [_Payload([found[path] for path in paths], paths[0]) for paths in files]
    return sorted(payloads, key=lambda payload: payload.missing)
