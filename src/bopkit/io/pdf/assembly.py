"""Put new pages and edited PDFs together as one PDF."""

import io
from collections import defaultdict
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import accumulate, groupby
from typing import TYPE_CHECKING, BinaryIO, NamedTuple, cast

from bopkit._runtime.scratch import scratch_file
from bopkit.errors import OutputError
from bopkit.io.archival import Archival
from bopkit.io.coding import Coding
from bopkit.io.destination import Original, Part
from bopkit.io.pdf import writer
from bopkit.io.pdf.layer_font import LayerFont
from bopkit.io.pdf.packing import unpack_page
from bopkit.io.pdf.placement import Placement
from bopkit.io.picture import Picture
from bopkit.io.streams import blaming, open_input, take_back

if TYPE_CHECKING:
    from bopkit.io.pdf.editor import Editor


class _Place(NamedTuple):
    """A piece of the output, and a page that this had before it was edited."""

    piece: int
    page: int
    name: str


class _Edited(NamedTuple):
    editor: "Editor"
    name: str


def assemble(
    parts: Iterable[Part], stream: BinaryIO, coding: Coding, archival: Archival, name: str
) -> None:
    """New pages are written straight out. Only PDFs among them, or an archive, need more."""
    font = LayerFont()
    with ExitStack() as open_files:
        pieces: list[BinaryIO | _Edited] = []
        numbers: dict[Original, int] = {}  # of the pieces that are edited, as one may come again
        order: list[_Place] = []
        listed: dict[int, set[int]] = defaultdict(set)  # the pages of each such piece
        for original, run in groupby(parts, lambda part: part.original):
            if original is None:
                piece = io.BytesIO() if pieces else stream
                writer.join(_new_pages(run, len(pieces), order), piece, font, archival.language)
                pieces.append(piece)
                continue
            if original not in numbers:
                numbers[original] = len(pieces)
                pieces.append(_opened(original, font, open_files))
            for part in run:
                _edit(cast(_Edited, pieces[numbers[original]]).editor, part)
                order.append(_Place(numbers[original], part.index_in_source, part.name))
                listed[numbers[original]].add(part.index_in_source)
        for number in numbers.values():
            _finish(cast(_Edited, pieces[number]), listed[number], coding)
        if order and pieces == [stream] and archival.takes_as_it_is(stream.tell()):
            return
        if pieces and pieces[0] is stream:  # it was written in the hope that it was all
            pieces[0] = scratch = open_files.enter_context(scratch_file())
            take_back(stream, scratch)
        edited = [each if isinstance(each, _Edited) else _reopened(each, font) for each in pieces]
        _join(edited, order, stream, archival, name)


def draw_edited(part: Part) -> list[Picture]:
    """What a page of a PDF becomes, as a viewer will show it. Nothing is written."""
    from bopkit.io.pdf.examined import Examined

    assert part.original, "it is edited in place"
    with ExitStack() as open_files:
        editor = _opened(part.original, LayerFont(), open_files).editor
        _edit(editor, part)
        with blaming(part.name):
            editor.finish()
            pages = (editor.pdf.pages[n] for n in editor.places_of_pages()[part.index_in_source])
            return [Examined(editor.pdf, page, {}).whole_page() for page in pages]


def _new_pages(
    parts: Iterable[Part], piece: int, order: list[_Place]
) -> Iterator[writer.PageImage]:
    """Each is entered in `order` as it is taken."""
    pages = ((page, part.name) for part in parts for page in part.encoded)
    for number, (page, name) in enumerate(pages):
        order.append(_Place(piece, number, name))
        yield unpack_page(page)[0]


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


def _finish(edited: _Edited, listed: set[int], coding: Coding) -> None:
    with blaming(edited.name):
        for index in set(range(len(edited.editor.pdf.pages))) - listed:  # of a stack that is cut
            edited.editor.leave_out(index)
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
    edited: list[_Edited], order: list[_Place], stream: BinaryIO, archival: Archival, output: str
) -> None:
    from bopkit.io.pdf import claims, finishing
    from bopkit.io.pdf.joining import append

    starts = list(accumulate((len(editor.pdf.pages) for editor, _ in edited), initial=0))
    if not starts[-1]:
        raise OutputError("no page is left to write")
    places = [editor.places_of_pages() for editor, _ in edited]
    wanted = [(starts[n] + new, name) for n, old, name in order for new in places[n][old]]
    signed = [name for editor, name in edited if editor.is_signed]
    attaching = next((name for editor, name in edited if editor.has_attachments), None)
    (whole, first), *rest = edited
    for editor, name in rest:
        with blaming(name):
            start = len(whole.pdf.pages)
            finishing.tell(name, append(whole.pdf, editor.pdf))
            whole.additions.adopt_font(editor.additions, whole.pdf.pages[start:])
    whole.reorder([index for index, _ in wanted])
    if not whole.is_changed and archival.takes_as_it_is(whole.source_size):
        whole.copy_source(stream)
        return

    whole.additions.write_font(archival.language)
    with blaming(first):
        remarks = claims.drop_unchecked(whole.pdf) if whole.is_changed or archival.pdfa else []
        remarks += claims.drop_marked(whole.pdf) if rest else []
    names = finishing.Names(output, first, [name for _, name in wanted], attaching)
    finishing.save(whole.pdf, stream, archival, names)
    finishing.tell(first, remarks)
    for name in signed:
        finishing.tell(name, ["its digital signature is not valid in the output"])
