"""Keep the tags for screen readers, and the form's fields, in step with the pages."""

from collections.abc import Callable
from functools import partial
from typing import Any, TypeAlias

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.pdf.annotations import annotations_of

_Number: TypeAlias = tuple[int, int]
"""Of an object, with its generation."""

_DEEPEST = 200  # of a tree that may be a circle


def retag(pdf: pikepdf.Pdf, successors: dict[_Number, list[Any]]) -> None:
    """`successors` has the pages that an old one became: none, or itself and more."""
    root = pdf.Root.get("/StructTreeRoot")
    if not isinstance(root, Dictionary):
        return
    gone = {old for old, pages in successors.items() if not pages}
    _rewrite(root, None, partial(_references, successors), gone, set())
    if (parents := _parent_tree(pdf, root)) is None:
        return
    for old, pages in successors.items():
        page = pikepdf.Page(pdf.get_object(old))
        own: Any = page.obj.get("/StructParents")
        if not pages:
            for key in (own, *(each.get("/StructParent") for each in annotations_of(page))):
                if isinstance(key, int) and key in parents:
                    del parents[key]
        elif isinstance(own, int) and own in parents:
            for twin in pages[1:]:
                twin.StructParents = key = max(parents.keys()) + 1
                parents[key], root.ParentTreeNextKey = parents[own], key + 1


def follow_content(
    pdf: pikepdf.Pdf, emptied: dict[_Number, set[int]], images: dict[_Number, Any]
) -> None:
    """Tags let go of each page's `emptied` sections, and name the new `images` for the old."""
    root = pdf.Root.get("/StructTreeRoot")
    if not isinstance(root, Dictionary) or not (emptied or images):
        return

    def references(kid: Any, page: Any) -> list[Any]:
        number = kid
        if isinstance(kid, Dictionary):
            number = None if "/Stm" in kid else kid.get("/MCID")  # a form counts by itself
            if isinstance(kid.get("/Obj"), pikepdf.Stream):
                kid.Obj = images.get(kid.Obj.objgen, kid.Obj)
        is_empty = isinstance(number, int) and page and number in emptied.get(page.objgen, ())
        return [] if is_empty else [kid]

    _rewrite(root, None, references, set(), set())
    if parents := _parent_tree(pdf, root):
        for page, numbers in emptied.items():
            key = pdf.get_object(page).get("/StructParents")
            if isinstance(key, int) and key in parents and isinstance(parents[key], Array):
                tags = enumerate(parents[key])
                parents[key] = Array([None if n in numbers else tag for n, tag in tags])


def _parent_tree(pdf: pikepdf.Pdf, root: Any) -> Any:
    """It leads from content to its tags. None if there is none."""
    if not isinstance(root.get("/ParentTree"), Dictionary):
        return None
    root.ParentTree = pdf.make_indirect(root.ParentTree)
    return pikepdf.NumberTree(root.ParentTree)


def forget_widgets(pdf: pikepdf.Pdf, gone: list[Any]) -> None:
    """Of annotations that have left their page. A field goes with the last of its widgets."""
    widgets = {each.objgen for each in gone if each.is_indirect}
    widgets -= {each.objgen for page in pdf.pages for each in annotations_of(page)}

    def pruned(fields: Any, depth: int) -> Array:
        kept = []
        for field in (each for each in fields if isinstance(each, Dictionary)):
            has_kids = isinstance(field.get("/Kids"), Array) and len(field.Kids) > 0
            if has_kids and depth < _DEEPEST:
                field.Kids = pruned(field.Kids, depth + 1)
            if field.objgen not in widgets and not (has_kids and len(field.Kids) == 0):
                kept.append(field)
        return Array(kept)

    form = pdf.Root.get("/AcroForm")
    if widgets and isinstance(form, Dictionary) and isinstance(form.get("/Fields"), Array):
        form.Fields = pruned(form.Fields, 0)


def _rewrite(
    element: Any,
    page: Any,
    references: Callable[[Any, Any], list[Any]],
    gone: set[_Number],
    seen: set[object],
) -> bool:
    """Whether the element stays. It goes if all that it held has gone.

    `references` gives those that stand for one to a page's content. `gone` are pages.
    """
    if element.is_indirect and element.objgen in seen:
        return True
    seen.add(element.objgen)
    page = _page_of(element, page)
    is_gone = page is not None and page.objgen in gone
    if is_gone and "/Pg" in element:
        del element["/Pg"]
    listed = element.get("/K")
    if listed is None:
        return not is_gone
    old = list(listed) if isinstance(listed, Array) else [listed]
    new = []
    for kid in old:
        if isinstance(kid, Dictionary) and "/S" in kid:
            new += [kid] if _rewrite(kid, page, references, gone, seen) else []
        else:
            new += references(kid, _page_of(kid, page))
    if len(new) != len(old):
        element.K = Array(new)
    return bool(new) or not old


def _references(successors: dict[_Number, list[Any]], kid: Any, page: Any) -> list[Any]:
    """Both halves keep every marked section, each with its own words in it."""
    pages = None if page is None else successors.get(page.objgen)
    if not pages:
        return [kid] if pages is None else []
    if isinstance(kid, Dictionary) and "/Obj" in kid:
        kid.Pg = kid.Obj.get("/P", page) if isinstance(kid.Obj, Dictionary) else page
        return [kid]
    entries = dict(kid.items()) if isinstance(kid, Dictionary) else {"/MCID": kid}
    return [kid, *(Dictionary({**entries, "/Type": Name.MCR, "/Pg": twin}) for twin in pages[1:])]


def _page_of(value: Any, inherited: Any) -> Any:
    own = value.get("/Pg") if isinstance(value, Dictionary) else None
    return own if isinstance(own, Dictionary) else inherited
