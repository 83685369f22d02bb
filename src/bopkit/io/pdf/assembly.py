"""Put new pages and edited PDFs together as one PDF."""

import io
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import groupby
from typing import TYPE_CHECKING, BinaryIO

from bopkit.io.destination import Original, Part
from bopkit.io.pdf import writer
from bopkit.io.pdf.packing import unpack_page
from bopkit.io.streams import blaming, open_input

if TYPE_CHECKING:
    from bopkit.io.pdf.editor import Editor


def assemble(parts: Iterable[Part], stream: BinaryIO, *, only_if_smaller: bool) -> None:
    """New pages are written straight out. Only if PDFs are among them is there any joining."""
    with ExitStack() as open_files:
        pieces: list[BinaryIO | Editor] = []
        for original, run in groupby(parts, lambda part: part.original):
            if original is None:
                piece = io.BytesIO() if pieces else stream
                writer.join((unpack_page(page)[0] for part in run for page in part.encoded), piece)
                pieces.append(piece)
            else:
                pieces.append(_edit(original, run, open_files, only_if_smaller))
        if pieces != [stream]:
            _join(pieces, stream)


def _edit(
    original: Original, parts: Iterable[Part], open_files: ExitStack, only_if_smaller: bool
) -> "Editor":
    from bopkit.io.pdf.editor import Editor

    editor = None
    for part in parts:
        with blaming(part.name):
            editor = editor or Editor(open_files.enter_context(_open(original)))
            for image, scan in map(unpack_page, part.encoded):
                assert scan, "a page in place is a scan"
                editor.replace(part.index_in_source, scan, image, only_if_smaller=only_if_smaller)
    assert editor, "a run has at least one part"
    return editor


def _open(original: Original) -> BinaryIO:
    file = original.file
    return io.BytesIO(file) if isinstance(file, bytes) else open_input(file)


def _join(pieces: "list[BinaryIO | Editor]", stream: BinaryIO) -> None:
    from bopkit.io.pdf.editor import Editor

    if pieces[0] is stream:  # take back what was written in the hope that it was all
        stream.seek(0)
        pieces[0] = io.BytesIO(stream.read())
        stream.seek(0)
        stream.truncate()
    whole, *rest = (piece if isinstance(piece, Editor) else Editor(piece) for piece in pieces)
    for editor in rest:
        whole.append(editor)
    whole.save(stream)
