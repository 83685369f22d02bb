"""Replace, split or leave out the scans of a PDF, and keep all else in it."""

import os
import shutil
from contextlib import suppress
from itertools import accumulate, pairwise
from typing import Any, BinaryIO

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.affine import IDENTITY
from bopkit.io.pdf.additions import Additions
from bopkit.io.pdf.annotations import annotations_of, keep_apart, lies_on, move
from bopkit.io.pdf.erasing import Erasure, erase
from bopkit.io.pdf.files import open_pdf
from bopkit.io.pdf.layer_font import LayerFont
from bopkit.io.pdf.navigation import NewPage, redirect, relabel
from bopkit.io.pdf.placement import Placement
from bopkit.io.pdf.redrawing import redraw
from bopkit.io.pdf.sections import emptied_sections
from bopkit.io.pdf.sharing import Share, share_out
from bopkit.io.pdf.tags import follow_content, forget_widgets, retag
from bopkit.io.pdf.viewer import sheet_of
from bopkit.io.pdf.writer import PageImage


class Editor:
    """Pages keep their numbers until `finish`."""

    def __init__(self, stream: BinaryIO, font: LayerFont) -> None:
        self.source_size = stream.seek(0, os.SEEK_END)
        stream.seek(0)
        self.pdf, self._source = open_pdf(stream), stream
        self.additions = Additions(self.pdf, font)
        self._old_pages = list(self.pdf.pages)
        self._fates: dict[int, list[NewPage]] = {}  # of the pages that changed
        self._emptied: dict[tuple[int, int], set[int]] = {}  # each page's marked sections
        self._moved: set[tuple[int, int]] = set()
        self._annotations_are_apart = False
        self._lost_signature = self._is_recoded = self._is_reordered = False

    def replace(self, index: int, results: list[tuple[PageImage, Placement]]) -> None:
        """With two results, the page is split."""
        page, placements = self._old_pages[index], [placement for _, placement in results]
        if (first := placements[0]).erased:
            rest = erase(self.pdf, page, first.rest, Erasure(first.erased, first.old_page))
            placements = [placement._replace(rest=rest) for placement in placements]
        figure = self._follow_tags(page, results[0][0], placements[0])
        pages = [page, *(self._twin_of(page) for _ in results[1:])]
        is_recut = len(results) > 1 or placements[0].is_cut_out
        if is_recut:
            self._keep_annotations_apart()
            shares = share_out(self.pdf, page, placements)
        else:
            shown = [each for each in annotations_of(page) if lies_on(each, placements[0].old_page)]
            shares = [Share(placements[0], page.resources, shown)]

        self._fates[index] = []
        for target, (new, _), share in zip(pages, results, shares, strict=True):
            redraw(self.pdf, target, new, share.placement, share.resources, self.additions, figure)
            self._move_annotations(share.annotations, share.placement)
            if is_recut and "/Annots" in target.obj:
                _list_annotations(target, share.annotations)
            self._fates[index].append(NewPage(target.obj, share.placement if is_recut else None))

    def leave_out(self, index: int) -> None:
        self._fates[index] = []
        self._lost_signature |= has_signature(self._old_pages[index])

    def places_of_pages(self) -> list[range]:
        """For each old page, where the pages that it became lie after `finish`."""
        counts = (len(self._fates.get(index, [None])) for index in range(len(self._old_pages)))
        return [range(*ends) for ends in pairwise(accumulate(counts, initial=0))]

    def reorder(self, order: list[int]) -> None:
        """The last step before saving. Links and bookmarks follow their pages."""
        if order != sorted(order):
            pages = list(self.pdf.pages)
            del self.pdf.pages[:]  # a page that is still in the file would be copied
            self.pdf.pages.extend(pages[index] for index in order)
            self._is_reordered = True

    def finish(self) -> None:
        if not self._fates:
            return
        self.additions.symbol_runs.flush()
        follow_content(self.pdf, self._emptied, self.additions.successors)
        old_pages = [page.obj for page in self._old_pages]
        fates = [self._fates.get(n, [NewPage(page, None)]) for n, page in enumerate(old_pages)]
        if any(len(fate) != 1 or fate[0].placement for fate in fates):
            redirect(self.pdf, old_pages, fates)
        if any(len(fate) != 1 for fate in fates):
            self._repaginate(fates)
        self._forget_old_images()

    def make_jbig2_generic(self) -> None:
        from bopkit.io.pdf.old_viewers import make_generic  # it loads the compiler

        self._is_recoded = make_generic(self.pdf)

    @property
    def is_changed(self) -> bool:
        has_new_pages = len(self.pdf.pages) != len(self._old_pages)
        return bool(self._fates) or has_new_pages or self._is_recoded or self._is_reordered

    @property
    def is_signed(self) -> bool:
        return self._lost_signature or any(map(has_signature, self.pdf.pages))

    @property
    def has_attachments(self) -> bool:
        names = self.pdf.Root.get("/Names")
        return isinstance(names, Dictionary) and "/EmbeddedFiles" in names

    def copy_source(self, stream: BinaryIO) -> None:
        """A file in which nothing changed keeps its bytes, and so its signatures."""
        self._source.seek(0)
        shutil.copyfileobj(self._source, stream)

    def _follow_tags(self, page: pikepdf.Page, new: PageImage, placement: Placement) -> bytes:
        """Returns what opens the section that the new image takes over. Other empty ones go."""
        if new.keeps_scan and placement.whole is None:
            return b""
        emptied = emptied_sections(self.pdf, page, placement.whole or placement.rest)
        figures = [section for section in emptied if section.image_area]
        figure = max(figures, key=lambda section: section.image_area, default=None)
        if gone := {section.number for section in emptied if section is not figure}:
            self._emptied[page.obj.objgen] = gone
        return figure.opening if figure else b""

    def _twin_of(self, page: pikepdf.Page) -> pikepdf.Page:
        twin = self.pdf.make_indirect(page.obj.copy())
        for key in ("/StructParents", "/B"):  # its tags get a number of their own; /B is articles
            if key in twin:
                del twin[key]
        return pikepdf.Page(twin)

    def _keep_annotations_apart(self) -> None:
        if not self._annotations_are_apart:
            keep_apart([(page, sheet_of(page).box) for page in self._old_pages])
            self._annotations_are_apart = True

    def _move_annotations(self, annotations: list[Any], placement: Placement) -> None:
        for annotation in annotations:
            movement = placement.ink_movement
            is_link = annotation.get("/Subtype") == Name.Link
            if is_link and any(lies_on(annotation, box) for box in placement.overlay):
                movement = placement.rest_movement  # a footer's link stays with it
            # The two halves of a spread may list the same annotations.
            if movement != IDENTITY and annotation.objgen not in self._moved:
                move(self.pdf, annotation, movement)
                if annotation.is_indirect:
                    self._moved.add(annotation.objgen)

    def _repaginate(self, fates: list[list[NewPage]]) -> None:
        changed = [(n, page) for n, page in enumerate(self._old_pages) if len(fates[n]) != 1]
        relabel(self.pdf, list(map(len, fates)))
        retag(self.pdf, {page.obj.objgen: [each.page for each in fates[n]] for n, page in changed})
        for index, _ in reversed(changed):
            for twin in reversed(fates[index][1:]):
                self.pdf.pages.insert(index + 1, pikepdf.Page(twin.page))
            if not fates[index]:
                del self.pdf.pages[index]
        gone = [page for index, page in changed if not fates[index]]
        forget_widgets(self.pdf, [each for page in gone for each in annotations_of(page)])
        for page in gone:  # so that whatever still names it keeps nothing of it in the file
            for key in list(page.obj.keys()):
                del page.obj[key]

    def _forget_old_images(self) -> None:
        """A page may list the images of all pages, and would keep the old ones in the file."""
        for index, page in enumerate(self._old_pages):
            with suppress(pikepdf.PdfError, AttributeError, TypeError):  # it only saves room
                if index not in self._fates and _lists_images(page):
                    page.remove_unreferenced_resources()


def _list_annotations(page: pikepdf.Page, annotations: list[Any]) -> None:
    for annotation in annotations:
        annotation.P = page.obj
    page.obj.Annots = Array(annotations)


def has_signature(page: pikepdf.Page) -> bool:
    values = (widget.get("/V") for widget in annotations_of(page))
    return any(isinstance(value, Dictionary) and "/ByteRange" in value for value in values)


def _lists_images(page: pikepdf.Page) -> bool:
    listed = page.resources.get("/XObject", Dictionary())
    return any(each.get("/Subtype") in (Name.Image, Name.Form) for _, each in listed.items())
