"""Put finished pages together as one output file."""

import io
from collections.abc import Iterable, Iterator
from contextlib import ExitStack
from itertools import chain, groupby
from typing import Any, BinaryIO

from bopkit.batch.feeding import Page
from bopkit.io.pdf import writer
from bopkit.io.streams import blaming, open_input


def assemble(pages: Iterator[Page], stream: BinaryIO, *, only_if_smaller: bool) -> None:
    """`pages` holds at least one. A page in place with no new image stays as it is."""
    first = next(pages)
    pages = chain([first], pages)
    if first.output.format == "pdf":
        _assemble_pdf(pages, stream, only_if_smaller)
    elif first.output.format == "tiff":
        from bopkit.io.formats import tiff

        tiff.join(_encoded(pages), stream)
    else:
        stream.writelines(_encoded(pages))


def _encoded(pages: Iterable[Page]) -> Iterator[Any]:
    return (page.outcome.encoded for page in pages if page.outcome)


def _assemble_pdf(pages: Iterator[Page], stream: BinaryIO, only_if_smaller: bool) -> None:
    """Runs of images are written straight out. Only if PDFs are among them is there any joining."""
    with ExitStack() as stack:
        parts: list[Any] = []
        for source, run in groupby(pages, lambda page: page.source if page.pdf else None):
            if source is not None:
                parts.append(_edit(run, stack, only_if_smaller))
            elif parts:
                parts.append(io.BytesIO())
                writer.join(_encoded(run), parts[-1])
            else:
                parts.append(stream)
                writer.join(_encoded(run), stream)
        if parts == [stream]:
            return
        from bopkit.io.pdf.editor import Editor

        if parts[0] is stream:
            stream.seek(0)
            parts[0] = io.BytesIO(stream.read())
            stream.seek(0)
            stream.truncate()
        whole, *rest = (part if isinstance(part, Editor) else Editor(part) for part in parts)
        for part in rest:
            whole.append(part)
        whole.save(stream)


def _edit(pages: Iterator[Page], stack: ExitStack, only_if_smaller: bool) -> Any:
    from bopkit.io.pdf.editor import Editor

    editor = None
    for page in pages:
        with blaming(page.name):
            if editor is None and page.pdf is not None:
                source = (
                    io.BytesIO(page.pdf) if isinstance(page.pdf, bytes) else open_input(page.pdf)
                )
                editor = Editor(stack.enter_context(source))
            if editor and page.outcome and page.outcome.encoded:
                editor.replace(page.number, page.outcome.encoded, only_if_smaller=only_if_smaller)
    return editor
