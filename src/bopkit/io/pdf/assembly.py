"""Put new pages and edited PDFs together as one PDF."""

import io
import logging
from collections.abc import Iterable
from contextlib import ExitStack
from itertools import accumulate, groupby
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, TypeAlias, cast

from bopkit.errors import OutputError
from bopkit.io.coding import Coding
from bopkit.io.destination import Original, Part
from bopkit.io.pdf import writer
from bopkit.io.pdf.layer_font import LayerFont
from bopkit.io.pdf.packing import unpack_page
from bopkit.io.pdf.placement import Placement
from bopkit.io.streams import blaming, open_input

if TYPE_CHECKING:
    from bopkit.io.pdf.editor import Editor

_log = logging.getLogger("bopkit")

_Place: TypeAlias = tuple[int, int]
"""A piece of the output, and a page that this had before it was edited."""


class _Edited(NamedTuple):
    editor: "Editor"
    name: str


def assemble(parts: Iterable[Part], stream: BinaryIO, coding: Coding) -> None:
    """New pages are written straight out. Only if PDFs are among them is there any joining."""
    font = LayerFont()
    with ExitStack() as open_files:
        pieces: list[BinaryIO | _Edited] = []
        numbers: dict[Original, int] = {}  # of the pieces that are edited, as one may come again
        order: list[_Place] = []
        for original, run in groupby(parts, lambda part: part.original):
            if original is None:
                piece = io.BytesIO() if pieces else stream
                pages = (unpack_page(page)[0] for part in run for page in part.encoded)
                order += [(len(pieces), page) for page in range(writer.join(pages, piece, font))]
                pieces.append(piece)
                continue
            if original not in numbers:
                numbers[original] = len(pieces)
                pieces.append(_opened(original, font, open_files))
            for part in run:
                _edit(cast(_Edited, pieces[numbers[original]]).editor, part)
                order.append((numbers[original], part.index_in_source))
        for number in numbers.values():
            _finish(cast(_Edited, pieces[number]), coding)
        is_straight = pieces == [stream]
        if not (order if is_straight else _join(pieces, order, font, stream)):
            raise OutputError("no page is left to write")


def _opened(original: Original, font: LayerFont, open_files: ExitStack) -> _Edited:
    from bopkit.io.pdf.editor import Editor

    with blaming(original.name):
        return _Edited(Editor(open_files.enter_context(_open(original)), font), original.name)


def _edit(editor: "Editor", part: Part) -> None:
    with blaming(part.name):
        if part.left_out:
            editor.leave_out(part.index_in_source)
        elif part.encoded:
            editor.replace(part.index_in_source, list(map(_placed, part.encoded)))


def _finish(edited: _Edited, coding: Coding) -> None:
    with blaming(edited.name):
        edited.editor.finish()
        if coding.jbig2 == "generic":
            edited.editor.make_jbig2_generic()


def _placed(packed: bytes) -> tuple[writer.PageImage, Placement]:
    image, placement = unpack_page(packed)
    assert placement, "a page in place is a scan"
    return image, placement


def _open(original: Original) -> BinaryIO:
    file = original.file
    return io.BytesIO(file) if isinstance(file, bytes) else open_input(file)


def _reopened(piece: BinaryIO, font: LayerFont) -> _Edited:
    from bopkit.io.pdf.editor import Editor

    editor = Editor(piece, font)
    fonts = (page.resources.get("/Font") for page in editor.pdf.pages)
    editor.additions.font_object = next((each[writer.FONT_NAME] for each in fonts if each), None)
    return _Edited(editor, "the new pages")


def _join(
    pieces: list[BinaryIO | _Edited], order: list[_Place], font: LayerFont, stream: BinaryIO
) -> bool:
    """Returns whether any page was left to write."""
    from bopkit.io.pdf.joining import append

    if pieces and pieces[0] is stream:  # take back what was written in the hope that it was all
        stream.seek(0)
        pieces[0] = io.BytesIO(stream.read())
        stream.seek(0)
        stream.truncate()
    edited = [each if isinstance(each, _Edited) else _reopened(each, font) for each in pieces]
    starts = list(accumulate((len(editor.pdf.pages) for editor, _ in edited), initial=0))
    if not starts[-1]:
        return False
    places = [editor.places_of_pages() for editor, _ in edited]
    wanted = [starts[piece] + new for piece, old in order for new in places[piece][old]]
    for editor, name in edited:
        is_changed = len(edited) > 1 or editor.is_changed or wanted != sorted(wanted)
        if is_changed and editor.is_signed:
            _log.info("%s: its digital signature is not valid in the output", name)
    (whole, _), *rest = edited
    for editor, name in rest:
        with blaming(name):
            start = len(whole.pdf.pages)
            for remark in append(whole.pdf, editor.pdf):
                _log.info("%s: %s", name, remark)
            whole.additions.adopt_font(editor.additions, whole.pdf.pages[start:])
    whole.reorder(wanted)
    whole.save(stream)
    return True
