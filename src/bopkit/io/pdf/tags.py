"""Keep the tags for screen readers, and the form's fields, in step with the pages."""

from typing import Any

import pikepdf
from pikepdf import Array, Dictionary, Name

from bopkit.io.pdf.annotations import annotations_of

_DEEPEST = 200  # of a tree that may be a circle


def retag(pdf: pikepdf.Pdf, successors: dict[tuple[int, int], list[Any]]) -> None:
    """`successors` has the pages that an old one became: none, or itself and more."""
    root = pdf.Root.get("/StructTreeRoot")
    if not isinstance(root, Dictionary):
        return
    _rewrite(root, None, successors, set())
    if not isinstance(root.get("/ParentTree"), Dictionary):
        return
    root.ParentTree = pdf.make_indirect(root.ParentTree)
    parents = pikepdf.NumberTree(root.ParentTree)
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
    element: Any, page: Any, successors: dict[tuple[int, int], list[Any]], seen: set[object]
) -> bool:
    """Whether the element stays. It goes if all that it held has gone."""
    if element.is_indirect and element.objgen in seen:
        return True
    seen.add(element.objgen)
    page = _page_of(element, page)
    is_gone = page is not None and successors.get(page.objgen) == []
    if is_gone and "/Pg" in element:
        del element["/Pg"]
    listed = element.get("/K")
    if listed is None:
        return not is_gone
    old = list(listed) if isinstance(listed, Array) else [listed]
    new = []
    for kid in old:
        if isinstance(kid, Dictionary) and "/S" in kid:
            new += [kid] if _rewrite(kid, page, successors, seen) else []
        else:
            new += _references(kid, _page_of(kid, page), successors)
    if len(new) != len(old):
        element.K = Array(new)
    return bool(new) or not old


def _references(kid: Any, page: Any, successors: dict[tuple[int, int], list[Any]]) -> list[Any]:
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
