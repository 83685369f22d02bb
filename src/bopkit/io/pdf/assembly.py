"""Put new pages and edited PDFs together as one PDF."""

import io
import logging
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import groupby
from typing import TYPE_CHECKING, BinaryIO, NamedTuple

from bopkit.io.destination import Original, Part
from bopkit.io.pdf import writer
from bopkit.io.pdf.packing import unpack_page
from bopkit.io.streams import blaming, open_input

if TYPE_CHECKING:
    from bopkit.io.pdf.editor import Editor

_log = logging.getLogger("bopkit")


class _Edited(NamedTuple):
    editor: "Editor"
    name: str


def assemble(parts: Iterable[Part], stream: BinaryIO) -> None:
    """New pages are written straight out. Only if PDFs are among them is there any joining."""
    with ExitStack() as open_files:
        pieces: list[BinaryIO | _Edited] = []
        for original, run in groupby(parts, lambda part: part.original):
            if original is None:
                piece = io.BytesIO() if pieces else stream
                writer.join((unpack_page(page)[0] for part in run for page in part.encoded), piece)
                pieces.append(piece)
            else:
                pieces.append(_edit(original, run, open_files))
        if pieces != [stream]:
            _join(pieces, stream)


def _edit(original: Original, parts: Iterable[Part], open_files: ExitStack) -> _Edited:
    from bopkit.io.pdf.editor import Editor

    with blaming(original.name):
        editor = Editor(open_files.enter_context(_open(original)))
    for part in parts:
        with blaming(part.name):
            for image, placement in map(unpack_page, part.encoded):
                assert placement, "a page in place is a scan"
                editor.replace(part.index_in_source, image, placement)
    editor.forget_old_images()
    return _Edited(editor, original.name)


def _open(original: Original) -> BinaryIO:
    file = original.file
    return io.BytesIO(file) if isinstance(file, bytes) else open_input(file)


def _join(pieces: list[BinaryIO | _Edited], stream: BinaryIO) -> None:
    from bopkit.io.pdf.editor import Editor
    from bopkit.io.pdf.joining import append

    if pieces[0] is stream:  # take back what was written in the hope that it was all
        stream.seek(0)
        pieces[0] = io.BytesIO(stream.read())
        stream.seek(0)
        stream.truncate()
    edited = [
        piece if isinstance(piece, _Edited) else _Edited(Editor(piece), "the new pages")
        for piece in pieces
    ]
    for editor, name in edited:
        if (len(edited) > 1 or editor.is_changed) and editor.is_signed:
            _log.info("%s: its digital signature is not valid in the output", name)
    (whole, _), *rest = edited
    for editor, name in rest:
        with blaming(name):
            for remark in append(whole.pdf, editor.pdf):
                _log.info("%s: %s", name, remark)
    whole.save(stream)
