"""What every way of writing into one cover offers."""

import io
from abc import ABC, abstractmethod
from typing import ClassVar, NamedTuple

from bopkit.errors import InputError, OutputError
from bopkit.io import formats
from bopkit.io.document import Document
from bopkit.io.picture import Picture
from bopkit.stego.covers.kind import Caution

ATTEMPTS = 3  # each with a fresh salt, in case the output does not read back


class Sizes(NamedTuple):
    """As in `Capacity`."""

    kind: str
    samples: int
    most_bytes: int
    prudent_bytes: int


class Outcome(NamedTuple):
    sizes: Sizes
    changed_samples: int
    parts: int


class Written(NamedTuple):
    file: bytes
    changed_samples: int


class Sender(ABC):
    """One cover, ready to be written in the format `target`."""

    unfit: ClassVar[tuple[str, ...]] = ()
    """Formats that a cover may have, and that cannot hold what this way makes of it."""
    kind: str
    picture: Picture
    samples: int
    most_bytes: int
    prudent_bytes: int = 0
    caution: Caution | None = None

    def __init__(self, document: Document, target: str) -> None:
        if document.format == "pdf":
            raise InputError(f"{document.name}: a PDF is no cover; convert a page to PNG first")
        if target == "pdf":
            raise OutputError(f"{document.name}: writing it as PDF would lose the payload")
        self.name, self.target = document.name, target

    @classmethod
    def usual_target(cls, document: Document) -> str:
        """The cover's own format, if that can be written and can hold the payload."""
        can_keep = not (formats.FORMATS[document.format].read_only or document.format in cls.unfit)
        return document.format if can_keep else "png"

    @abstractmethod
    def write(self, plain: bytes, password: str) -> Written:
        """A whole file that has been seen to hold `plain`."""

    def sizes(self) -> Sizes:
        return Sizes(self.kind, self.samples, self.most_bytes, self.prudent_bytes)

    def encode(self, picture: Picture) -> bytes:
        try:
            return formats.encode(picture, self.target, lossy=True)
        except OutputError as error:
            raise OutputError(f"{self.name}: {error}") from error

    def read_back(self, file: bytes) -> Picture:
        with Document(self.name, io.BytesIO(file)) as written:
            return written.read(0)
