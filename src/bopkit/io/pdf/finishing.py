"""Save an edited PDF with only true claims, and as an archive asks for it."""

import logging
from collections.abc import Iterable
from typing import Any, BinaryIO, NamedTuple

import pikepdf

from bopkit._runtime.scratch import scratch_file
from bopkit.errors import OutputError
from bopkit.io.archival import Archival
from bopkit.io.pdf import claims
from bopkit.io.pdf.files import open_pdf, save_pdf
from bopkit.io.streams import take_back

_log = logging.getLogger("bopkit")


class Names(NamedTuple):
    """For messages."""

    output: str
    first_input: str
    """The one that the document's claims and its other properties come from."""
    pages: list[str]
    attaching: str | None = None
    """An input that has attachments."""


def save(pdf: pikepdf.Pdf, stream: BinaryIO, archival: Archival, names: Names) -> None:
    claims.describe(pdf, archival.title, archival.author)
    if archival.pdfa:
        _save_as_pdfa(pdf, stream, archival, names)
        return
    flavour, remarks = claims.check_pdfa_claim(pdf)
    tell(names.first_input, remarks)
    _save_within(pdf, stream, save_options_for(pdf, flavour), archival.max_size, names.output)


def save_options_for(pdf: pikepdf.Pdf, flavour: str | None) -> dict[str, Any]:
    """`flavour` is that of PDF/A which it claims."""
    if flavour:
        from bopkit.io.pdf.pdfa import save_options

        return save_options(flavour)
    return {
        "min_version": "1.5",  # for 16 bits and for layers; JBIG2 needs 1.4
        "encryption": pdf.is_encrypted or None,
        "deterministic_id": not pdf.is_encrypted,
        "fix_metadata_version": False,
    }


def tell(name: str, remarks: Iterable[str]) -> None:
    for remark in remarks:
        _log.info("%s: %s", name, remark)


def _save_as_pdfa(pdf: pikepdf.Pdf, stream: BinaryIO, archival: Archival, names: Names) -> None:
    from bopkit.io.pdf import pdfa

    try:
        remarks = pdfa.declare(pdf)
        _save_within(pdf, stream, pdfa.save_options(pdfa.FLAVOUR), archival.max_size, names.output)
        pdfa.check_written(stream)
    except pdfa.Obstacle as obstacle:
        page = pdfa.page_with(obstacle, pdf)
        culprit = (names.attaching or names.first_input) if page is None else names.pages[page]
        raise OutputError(f"{culprit}: prevents PDF/A: {obstacle}") from obstacle
    tell(names.first_input, remarks)


def _save_within(
    pdf: pikepdf.Pdf, stream: BinaryIO, options: dict[str, Any], max_size: int | None, name: str
) -> None:
    save_pdf(pdf, stream, **options)
    if max_size is None or (size := stream.tell()) <= max_size:
        return
    from bopkit.io.pdf.shrinking import shrink

    # In the file as it was saved, each image has the bytes that count.
    with scratch_file() as too_large:
        take_back(stream, too_large)
        with open_pdf(too_large) as saved:
            tell(name, [shrink(saved, size, max_size, name)])
            save_pdf(saved, stream, **options)
