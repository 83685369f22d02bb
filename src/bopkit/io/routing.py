"""Take the pages of inputs to an output: all that a batch needs to know of formats."""

import io
from collections.abc import Iterable, Sequence
from typing import BinaryIO

from bopkit._runtime.atomic import StrPath
from bopkit.errors import UsageError
from bopkit.io import formats
from bopkit.io.archival import NOT_ARCHIVAL, Archival
from bopkit.io.coding import DEFAULT_CODING, Coding
from bopkit.io.destination import Destination, Original, Part
from bopkit.io.document import Document
from bopkit.io.pdf import assembly, policy, writer
from bopkit.io.picture import Picture
from bopkit.io.polygons import Points
from bopkit.io.streams import blaming


def check_holds_words(output: StrPath, format: str) -> None:
    if format != "pdf":
        advice = "use .pdf, --format pdf or --text"
        raise UsageError(f"{output}: only a PDF holds the text of --ocr; {advice}")


def find_original(document: Document, format: str) -> Original | None:
    """The input, if an output in `format` keeps all of it but the images that are replaced."""
    if not policy.edits_in_place(document, format):
        return None
    stream = document.reader.stream
    # A pipe cannot be opened again, so its bytes are kept.
    file = stream.getvalue() if isinstance(stream, io.BytesIO) else document.path
    return Original(file, document.name)


def route(
    document: Document, index: int, format: str, coding: Coding = DEFAULT_CODING
) -> Destination:
    """How a page of `document` gets into an output in `format`."""
    if "pdf" in (document.format, format):
        return policy.route(document, index, format, coding)
    return Destination(format)


def route_to_be_edited(
    document: Document, index: int, format: str, coding: Coding, erased: Sequence[Points]
) -> Destination:
    """For a page that has settings, and so never passes through. `erased` is in its pixels."""
    if policy.edits_in_place(document, format):
        return policy.route_to_be_edited(document, index, coding, erased)
    return route(document, index, format, coding)


def to_be_read_again(destination: Destination, document: Document, index: int) -> Destination:
    """Without the hidden text of a scan in a PDF."""
    return policy.to_be_read_again(destination, document, index)


def read_for(destination: Destination, document: Document, index: int) -> Picture:
    """What is to be treated of a page that goes to `destination`."""
    return policy.read_for(destination, document, index)


def read_as_marked_on(document: Document, index: int) -> Picture:
    """Upright, and in the pixels by which a recipe names its places when it makes a PDF."""
    is_pdf = document.format == "pdf"
    return (policy.read_as_marked_on(document, index) if is_pdf else document.read(index)).upright()


def own_transcripts(pdf: BinaryIO, indices: Iterable[int]) -> dict[int, bytes]:
    """Of the pages of a finished PDF that have text which OCR did not read."""
    from bopkit.io.pdf.own_text import transcripts_of

    with blaming("the text of the output"):
        return transcripts_of(pdf, indices)


def encode_file(picture: Picture, format: str, coding: Coding) -> bytes:
    """A whole file of one picture, without loss."""
    return writer.encode(picture, coding) if format == "pdf" else formats.encode(picture, format)


def assemble(
    parts: Iterable[Part],
    stream: BinaryIO,
    format: str,
    coding: Coding = DEFAULT_CODING,
    archival: Archival = NOT_ARCHIVAL,
    name: str = "the output",
) -> None:
    """Write one output."""
    if format == "pdf":
        assembly.assemble(parts, stream, coding, archival, name)
    else:
        formats.join((page for part in parts for page in part.encoded), stream, format)
