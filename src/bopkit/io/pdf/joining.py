"""Add one PDF to another, with all that its pages need from their document."""

from collections.abc import Iterator

import pikepdf

from bopkit.io.pdf.annotations import annotations_of


def append(pdf: pikepdf.Pdf, other: pikepdf.Pdf) -> list[str]:
    """Returns remarks on what had to change. `other` must stay open until `pdf` is saved."""
    start = len(pdf.pages)
    copied = pdf.add_pages_from(other)
    for page in pdf.pages[start:]:  # their tags stay behind, and the numbers would name others
        for item in (page.obj, *annotations_of(page)):
            for key in filter(item.__contains__, ("/StructParents", "/StructParent")):
                del item[key]
    if other.acroform.needs_appearances:  # or its filled fields would show empty
        pdf.acroform.needs_appearances = True
    _add_attachments(pdf, other)
    return list(_remarks(copied, loses_encryption=other.is_encrypted and not pdf.is_encrypted))


def _add_attachments(pdf: pikepdf.Pdf, other: pikepdf.Pdf) -> None:
    if not other.attachments:
        return
    names = pdf.Root.Names = pdf.Root.get("/Names", pikepdf.Dictionary())
    if "/EmbeddedFiles" not in names:
        names.EmbeddedFiles = pikepdf.NameTree.new(pdf).obj
    files = pikepdf.NameTree(names.EmbeddedFiles)
    for name, attached in other.attachments.items():
        while name in files:
            name += "_"
        files[name] = pdf.copy_foreign(other.make_indirect(attached.obj))


def _remarks(copied: pikepdf.PageCopyResult, *, loses_encryption: bool) -> Iterator[str]:
    if copied.renamed_fields:
        yield f"{len(copied.renamed_fields)} form field(s) were renamed, as their names were taken"
    if dropped := copied.outline_items_dropped:
        yield f"{dropped} bookmark(s) lead to none of its pages, and were left out"
    if loses_encryption:
        yield "its encryption was not kept, as only the first file's is"
